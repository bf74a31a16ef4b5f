"""Lists the order exports of shop systems and ERPs, which are recognised by their headers and need no settings."""

from typing import NamedTuple

from transforms.reading.headers import Names, by_priority


class SystemExport(NamedTuple):
    system: str
    names: Names  # the headers of each role, such as sku. They beat the general ones in `headers`.
    fills_down: bool = False  # an order's id, date and status are on its first row only
    key_roles: tuple[str, ...] = ("order_id", "sku")  # the roles by whose headers it is recognised
    markers: tuple[str, ...] = ()  # headers of which it must have one too
    numbers_lines: bool = False  # an order is one row, whose lines are in columns numbered 1, 2, …


EXPORTS = [
    SystemExport(
        "Shopify",
        by_priority(
            order_id="Name",
            sku="Lineitem sku",
            quantity="Lineitem quantity",
            ordered_at="Created at",
            name="Lineitem name",
            status="Financial Status",
        ),
        fills_down=True,
    ),
    SystemExport(
        "Amazon", by_priority(order_id="amazon-order-id", sku="sku", quantity="quantity", ordered_at="purchase-date")
    ),
    SystemExport(
        "SAP",
        by_priority(
            order_id="vbeln,tanum,Sales Document",
            sku="matnr,Material",
            quantity="kwmeng,lfimg,vsolm,Order Quantity (Item)",
            ordered_at="erdat,audat,qdatu",
            time="erzet,qzeit",
            name="arktx,maktx",
            cancelled="abgru,Reason for Rejection",
        ),
    ),
    SystemExport(
        "WooCommerce",
        by_priority(order_id="Order Number", sku="SKU", quantity="Quantity (- Refund)"),
        key_roles=("order_id", "quantity"),
    ),
    SystemExport(
        "WooCommerce",
        by_priority(
            order_id="order_id,order_number",
            sku="Product Item 1 SKU",
            quantity="Product Item 1 Quantity",
            name="Product Item 1 Name",
        ),
        numbers_lines=True,
    ),
    SystemExport(
        "WooCommerce",
        by_priority(order_id="order_id", sku="item_sku", quantity="item_quantity", returned="item_refunded_qty"),
    ),
    SystemExport(
        "Odoo",
        by_priority(
            order_id="Order Reference,name,order_line/order_id/name,order_line/order_id",
            sku="Order Lines/Product/Internal Reference,order_line/product_id/default_code,Order Lines/Product,"
            "order_line/product_id,order_line/name,Order Lines/Description,Order Lines",
            quantity="Order Lines/Quantity,order_line/product_uom_qty",
            unit="Order Lines/Unit of Measure,Order Lines/Unit,order_line/product_uom,"
            "order_line/product_uom/display_name",
            ordered_at="Order Date,date_order,order_line/order_id/date_order,Creation Date",
            status="order_line/order_id/state",
        ),
        fills_down=True,
    ),
    SystemExport(
        "Odoo",
        by_priority(
            order_id="Order Reference,Transfer,picking_id,Source Document",
            sku="Product/Internal Reference,Product,product_id",
            quantity="Quantity,Demand,product_uom_qty,Quantity Done",
            ordered_at="Order Reference/Order Date,Date Scheduled,Scheduled Date",
            customer_id="Customer,order_partner_id,Destination Address",
        ),
    ),
    SystemExport(
        "Tryton",
        by_priority(
            order_id="Number",
            sku="Outgoing Moves/Product,outgoing_moves/product",
            quantity="Outgoing Moves/Quantity,outgoing_moves/quantity",
            ordered_at="Effective Date,Planned Date",
        ),
        fills_down=True,
    ),
    SystemExport(
        "ERPNext",
        by_priority(
            order_id="ID",
            sku="Item Code (Items),Item (Item Locations)",
            quantity="Picked Qty (in Stock UOM) (Item Locations),Quantity (Items),Qty (Item Locations),"
            "Qty as per Stock UOM (Items),Stock Qty (Item Locations)",
            base_quantity="Picked Qty (in Stock UOM) (Item Locations),Qty as per Stock UOM (Items),"
            "Stock Qty (Item Locations)",
            unit="UOM (Items),UOM (Item Locations)",
            unit_factor="UOM Conversion Factor (Items),UOM Conversion Factor (Item Locations)",
            name="Item Name (Items),Item Name (Item Locations)",
            category="Item Group (Items)",
            returned="Returned Qty (Items)",
            location="Warehouse (Item Locations)",
        ),
        fills_down=True,
    ),
    SystemExport(
        "ERPNext",
        by_priority(
            order_id="name,ID",
            sku="item_code",
            quantity="qty,Quantity,stock_qty,Qty as per Stock UOM",
            base_quantity="stock_qty,Qty as per Stock UOM",
            ordered_at="transaction_date,posting_date,Date",
        ),
        fills_down=True,
        markers=("~", "Column Labels:"),
    ),
    SystemExport(
        "Business Central", by_priority(order_id="Document No.", sku="No.", line_kind="Type"), markers=("Type",)
    ),
]
