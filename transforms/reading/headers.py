"""The names under which columns appear: in English, Polish, German, French and Spanish, and the main ones in more.

Names are compared without case, accents, spaces and punctuation. An earlier name beats a later one.
"""

import re
import unicodedata
from typing import NamedTuple

Names = dict[str, list[str]]
COUNT_UNIT = re.compile(r"\s*[(\[]\s*(pcs|pc|szt|stk|stück|units?|uds|ea|utc|local)\.?\s*[)\]]\s*$", re.IGNORECASE)


def _unaccented(text: str) -> str:
    if text.isascii():  # most are, and every SKU passes here
        return text.lower()
    return re.sub("[\u0300-\u036f\u3099\u309a]", "", unicodedata.normalize("NFKD", text.casefold().replace("ł", "l")))


def plain(header: str) -> str:
    return re.sub(r"[\W_]", "", _unaccented(header.replace("#", "no")))


def key_of(header: str) -> str:
    return plain(COUNT_UNIT.sub("", header))


def any_of(patterns: str) -> str:
    """One pattern from several with commas between, for text that has lost its case and accents."""
    return f"(?:{_unaccented(patterns).replace(',', '|')})"


def words(header: str) -> str:
    """Plain words with single spaces. Of a path such as order_line/order_id/name, the part that says what it is."""
    parts = [header] if "(" in header else header.split("/")
    if len(parts) > 1 and plain(parts[-1]) in ("name", "displayname"):
        parts.pop()
    spaced = re.sub(r"(?<=[A-Za-z][a-z])(?=[A-Z])", " ", parts[-1].replace("#", " no"))
    return " ".join(re.findall(r"[^\W_]+", _unaccented(spaced)))


def _names(**roles: str) -> Names:
    return {role: [plain(name) for name in names.split(",") if name] for role, names in roles.items()}


def _numbered(things: str, marks: str = "id,no,number,nr,num,code,ref,reference") -> str:
    return ",".join(thing + mark for thing in things.split(",") for mark in marks.split(","))


SKU = (
    f"sku,{_numbered('sku')},item sku,product sku,variant sku,internal reference,default_code,"
    "seller sku,merchant sku,custom label,custom label (sku),bestandseinheit,libellé personnalisé,"
    f"{_numbered('stock,item,product,article,material,part', 'code,no,number,nr,num,ref,reference')},"
    "kod towaru,kod produktu,kod artykułu,indeks,indeks towaru,symbol towaru,numer artykułu,nr artykułu,"
    "numer towaru,nr towaru,artikelnummer,artikelnr,art nr,artikelcode,materialnummer,produktnummer,matnr,"
    "référence article,réf article,code article,code produit,référence produit,réf produit,numéro d'article,"
    "n° article,no article,ugs,código de artículo,código artículo,código de producto,código producto,"
    "código del producto,código del artículo,cod artículo,número de artículo,referencia de producto,"
    f"{_numbered('product,item,article,material', 'id')},id produktu,id produit,id producto,"
    "référence,referencia,symbol,code,kod,código,item,article,product,material,towar,produkt,artykuł,artikel,"
    "produit,artículo,producto,réf,codice articolo,código do produto,produto,stok kodu,ürün kodu,kód zboží,артикул,"
    "код товара,κωδικός είδους,商品コード,商品番号,品番,商品编码,货号,상품코드,ean,gtin,barcode"
)
NAME = (
    "product name,item name,description,product description,item description,name,nazwa towaru,nazwa produktu,"
    "nazwa,opis,artikelbezeichnung,bezeichnung,beschreibung,désignation,libellé,descripción,nombre"
)
# Many systems call the whole site a location, so the names of bins come first.
BIN = (
    f"{_numbered('bin,slot')},bin name,bin location,storage bin,bin,slot,warehouse location id,lgpla,vlpla,"
    "lagerplatz,stellplatz,lagerfach,source storage bin,source bin,vonlagerplatz,ячейка,棚番,库位,货位"
)
PLACE = (
    f"location,{_numbered('location')},storage location,lokalizacja,kod lokalizacji,miejsce,miejsce składowania,"
    "platz,lagerort,emplacement,code emplacement,ubicación,código de ubicación,posição,localização,ubicazione,locatie,"
    "lagerplats,ロケーション,로케이션"
)
LOCATION = f"{BIN},{PLACE},adres,adresse"
STORAGE_CLASS = "storage class,storage type,klasa składowania,lagerklasse,classe de stockage,clase de almacenamiento"

CUSTOMER = (
    f"{_numbered('customer,client,buyer')},customer unique id,customer account,sell-to customer no,kunnr,kunag,"
    "sold-to party,kundennummer,kundennr,numer klienta,nr klienta,id klienta,code client,numéro client,id cliente,"
    "código de cliente,customer email,buyer email,billing email,email billing,email,e-mail address,partner_id,customer,"
    "client,buyer,party,klient,kontrahent,kunde,cliente,customer name"
)
# The levels of a category, from the widest. A cell may hold several, as a path.
CATEGORIES = _names(
    department="department,dept,division,main category,parent category,category 1,category level 1,category l1,dział,"
    "hauptkategorie,hauptwarengruppe,rayon,departamento",
    category="category,product category,item category,categories,category name,product category name,category path,"
    "item category code,categ_id,item group,product group,material group,matkl,category 2,category level 2,category l2,"
    "kategoria,grupa towarowa,kategorie,warengruppe,catégorie,famille,categoría,familia,product family,product type",
    subcategory="subcategory,product subcategory,subgroup,subclass,category 3,category level 3,category l3,"
    "podkategoria,unterkategorie,sous-catégorie,sous-famille,subcategoría,subfamilia",
)

# Who made a log's picks, and when. Its clock is found by words, since `ordered_at` and `time` may need the same column.
TOURS = _names(
    picked_at="",
    picked_time="",
    trip=f"{_numbered('trip,tour,picklist batch,pick batch,tote,warehouse work')},trip,tour,idpicklist_batch,who,"
    f"tanum,{_numbered('pick list')},pick list",
    picker=f"{_numbered('picker')},picker,picked by,confirmed by,operator,qname,user id,closed_by_iduser,"
    "ProcessingWarehouseMobileDeviceUserId",
)
_LINE = _names(
    line=f"pick sequence,pick seq,sequence,seq,step,stop,{_numbered('pick,line,step,stop,seq', 'no,number,nr,num')},"
    "pick line,line,order line,position,pos,tapos,lp",
)

ORDERS: Names = (
    _names(
        order_id=f"{_numbered('order,sales order')},order,sales order,numer zamówienia,nr zamówienia,id zamówienia,"
        "zamówienie,numer zlecenia,nr zlecenia,zlecenie,auftragsnummer,auftragsnr,auftrag nr,auftrags id,auftrag,"
        "bestellnummer,bestellnr,bestellung,numéro de commande,n° de commande,n° commande,no de commande,"
        "no commande,num commande,numéro commande,id commande,référence commande,commande,número de pedido,"
        "n° de pedido,nº de pedido,n° pedido,nº pedido,número pedido,num pedido,id pedido,id de pedido,pedido,"
        f"número de orden,orden,{_numbered('invoice,pick list,delivery,shipment,document,transaction,basket')},"
        "invoice,pick list,delivery,transaction,basket,numer faktury,nr faktury,faktura,numer dokumentu,"
        "nr dokumentu,dokument,rechnungsnummer,rechnungsnr,belegnummer,belegnr,beleg,lieferscheinnummer,"
        "numéro de facture,facture,número de factura,factura,albarán,amazon order id,vbeln,"
        "lieferung,numero ordine,ordine,número do pedido,ordernummer,sipariş no,číslo objednávky,номер заказа,заказ,"
        "αριθμός παραγγελίας,注文番号,受注番号,订单号,订单编号,訂單編號,주문번호",
        sku=SKU,
        quantity="quantity,qty,order quantity,order qty,quantity ordered,qty ordered,ordered quantity,ordered qty,"
        "item quantity,ilość,liczba sztuk,menge,bestellmenge,anzahl,quantité,qté,quantité commandée,cantidad,cant,"
        "unidades,units,pieces,pcs,sztuki,szt,stück,stückzahl,quantity picked,qty picked,picked qty,qty shipped,"
        "quantity purchased,quantità,quantidade,aantal,antal,miktar,adet,množství,количество,кол-во,ποσότητα,"
        "数量,數量,個数,수량",
        ordered_at="ordered at,order date,order datetime,order timestamp,date ordered,ordered on,data zamówienia,"
        "data zlecenia,bestelldatum,auftragsdatum,date de commande,date commande,fecha de pedido,fecha del pedido,"
        "fecha pedido,created at,created on,created,date created,creation date,data utworzenia,date,datetime,"
        "timestamp,data,data i godzina,datum,zeitstempel,fecha,fecha y hora,date et heure,invoice date,"
        "document date,posting date,transaction date,data sprzedaży,data wystawienia,belegdatum,rechnungsdatum,"
        "pick date,picked at,ship date,shipped at,delivery date,lieferdatum,day,purchase date,audat,erdat,"
        "tarih,дата заказа,дата,ημερομηνία,注文日時,注文日,下单时间,日期,주문일",
        time="order time,time,godzina,czas,uhrzeit,zeit,heure,hora",
        name=NAME.replace(",name,", ",").removesuffix(",nombre"),  # a bare "name" may be the customer's
        status="order status,status,status zamówienia,stan,auftragsstatus,statut,état,estado,state",
        line_status="line status,item status,line item status,order line status,order item status,positionsstatus",
        line_kind="line type,line item type,is service,is virtual,lineitem requires shipping,requires shipping",
        cancelled="cancelled at,canceled at,cancelled,canceled,is cancelled,anulowane,storniert,annulé,cancelado",
        returned="returned qty,qty refunded,qty returned,returned quantity,refunded qty,refunded quantity",
        cancelled_quantity="qty canceled,qty cancelled,cancelled qty,canceled qty,cancelled quantity,canceled quantity,"
        "quantity cancelled,quantity canceled,stornomenge",
        parent_line="parent item id,parent line id,parent line",
        line_id="",
        return_of="origin return move",
        operation="type of operation,picking_code,operation type",
        location=f"{BIN},{PLACE}",
        destination="nlpla,dest storage bin,destination storage bin,destination bin,to bin,nachlagerplatz",
        customer_id=CUSTOMER,
    )
    | CATEGORIES
    | TOURS
    | {"line": []}  # the settings may name it, for `init`
)
_IN_SAP = _names(order_id="tanum", location="vlpla", ordered_at="qdatu", time="qzeit")
PICK_LOG = {role: ORDERS[role] + names for role, names in _IN_SAP.items()} | TOURS | _LINE
PRODUCTS = (
    _names(
        sku=SKU,
        name=f"{NAME},title,maktx",
        unit_volume_l="unit volume l,unit volume,volume per unit,volume each,each volume,piece volume,unit cube,"
        "objętość jednostkowa,stückvolumen,volume unitaire,volumen unitario",
        unit_weight_kg="unit weight kg,unit weight,weight per unit,weight each,each weight,piece weight,"
        "waga jednostkowa,stückgewicht,poids unitaire,peso unitario",
        weight_kg="weight kg,weight,waga kg,waga,masa kg,masa,gewicht kg,gewicht,poids kg,poids,peso kg,peso",
        volume_l="volume l,volume litres,volume,objętość l,objętość,volumen l,volumen,volum",
        units_a_location="units a location,units per location,units per bin,units per face,units per slot,"
        "location capacity,bin capacity,face capacity,pick face capacity",
        length_cm="length cm,length,depth,długość,länge,laeng,longueur,largo",
        width_cm="width cm,width,szerokość,breite,breit,largeur,ancho",
        height_cm="height cm,height,wysokość,höhe,hoehe,hauteur,alto",
        length_unit="dimension unit,dimensions unit,length unit,size unit,meabm",
        weight_unit="weight unit,weight uom,unit of weight,gewichtseinheit,gewei",
        volume_unit="volume unit,volume uom,unit of volume,volumeneinheit,voleh",
        storage_class=STORAGE_CLASS,
        group="group,product group,grupa,grupa towarowa,gruppe,warengruppe,groupe,famille,grupo,familia,category",
        pinned_location="pinned location,pinned,fixed location,stała lokalizacja,festplatz,"
        "emplacement fixe,ubicación fija",
        faces="faces,pick faces,facings",
    )
    | CATEGORIES
)
LOCATIONS = _names(
    location=f"{PLACE},{BIN},adres,adresse,code,kod,código",
    aisle="aisle,alejka,aleja,korytarz,gang,gasse,allée,pasillo",
    bay="bay,sekcja,kolumna,segment,feld,säule,travée,módulo,columna,column",
    side="side,strona,seite,côté,lado",
    level="level,poziom,ebene,niveau,nivel,shelf,półka",
    max_weight_kg="max weight kg,max weight,nośność kg,nośność,traglast kg,traglast,maximalgewicht,"
    "poids max kg,poids max,charge max,peso máximo kg,peso máximo",
    capacity_l="capacity l,capacity,pojemność l,pojemność,kapazität l,kapazität,capacité l,capacité,"
    "capacidad l,capacidad",
    width_cm="width cm",
    depth_cm="depth cm",
    height_cm="height cm",
    storage_class=STORAGE_CLASS,
    blocked="blocked,zablokowana,zablokowane,gesperrt,bloqué,bloqueado,bloqueada",
    max_skus="max skus,max sku,max items,max products,skus a location,skus per location,skus per bin",
    sequence="sequence,pick sequence,picking sequence,pick seq,walk sequence,travel sequence,routing sequence,"
    "shopfloor_picking_sequence,sort order code,sort code,sort order,locn_pick_seq,reihf,pick_priority,seq,"
    "kolejność,reihenfolge,laufreihenfolge,ordre de picking,secuencia",
    x="x,x m,x coord,x coordinate,coord x,coordinate x,pos x,position x,corridor x",
    y="y,y m,y coord,y coordinate,coord y,coordinate y,pos y,position y,shelves y",
    xy="coord,coords,coordinates,xy",
)
WALKWAYS = _names(
    x1="x1,x1 m,from x,x from,start x,x start",
    y1="y1,y1 m,from y,y from,start y,y start",
    x2="x2,x2 m,to x,x to,end x,x end",
    y2="y2,y2 m,to y,y to,end y,y end",
    one_way="one way,is one way,einbahn,sens unique,sentido único,jednokierunkowa",
    length_m="length m,length,länge,longueur,longitud,długość",
)
PLANS = _names(
    sku=SKU,
    location=f"{LOCATION},Inventory/Location,warehouse",  # in ERPNext a bin is a warehouse
    quantity="on hand quantity,on hand current,on hand,quantity on hand,qty on hand,physical qoh,physical inventory,"
    "balance qty,gesme,verme,expected quantity,quantity,quantity base,qty,inventoried quantity,actual qty,stock,ilość,"
    "stan,bestand,menge,quantité,cantidad,existencias",
    lot="lot,lot/serial number,serial / lot number,lot no,lot number,lot_id,batch,batch no,batch number,charg,charge",
    unit="unit,unit of measure,unit of measure code,uom,stock uom,product_uom_id,meins",
    variant="variant code",
    site="warehouse,warehouse id,location code,location,facility,lgnum,inventory location,site",
) | {"order_id": PICK_LOG["order_id"]}
# Any table that names bins, for working a floor out.
BINS = (
    LOCATIONS
    | _names(
        location=f"{LOCATION},warehouse,code,kod,código",
        z="z,z m,z cm,z mm,z coord,z coordinate,coord z,coordinate z,pos z,position z,height z",
    )
    | {axis: [*LOCATIONS[axis], f"{axis}cm", f"{axis}mm"] for axis in "xy"}  # the unit is told by the distances
    | {"sku": [name for name in PLANS["sku"] if name not in LOCATIONS["location"]]}
)
STOCK = _names(
    sku=SKU,
    period="period,week,month,date,okres,periode,zeitraum,periodo",
    stock="stock,locations,zapas,bestand,existencias",
)
WMS_RULES = _names(
    sku="product_id,product,variant,item,item code,item no,productCode,sku",
    id="external id,id",  # Odoo can export both
    location="location_out_id,store to sublocation,store to,bin code,preferredBinLocation,preferred putaway location,"
    "storage location,location,warehouse",
    arrival="location_in_id,when product arrives in",
    site="facility,location code,warehouse",
    company="company,company_id",
    name="productName",
    unit="unit of measure code",
    variant="variant code",
    default="default",
    zone="zone code",
    bin_type="bin type code",
    ranking="bin ranking",
    minQuantity="minQuantity,min qty",
    maxQuantity="maxQuantity,max qty",
    **{role: role for role in ("disable", "priority", "status", "abcClass", "reorderQuantity")},
    internalLocation="internalLocation,target bin location",
    replenishmentLocation="replenishmentLocation,default replenishment source",
)


class Export(NamedTuple):
    """A shop's or ERP's own export."""

    system: str
    names: Names
    fills_down: bool = False
    signs: tuple[str, ...] = ("order_id", "sku")  # the roles by whose names it is known
    marks: tuple[str, ...] = ()  # headers of which it must have one too
    numbers_lines: bool = False  # an order is one row, whose lines are in columns numbered 1, 2, …


EXPORTS = [
    Export(
        "Shopify",
        _names(
            order_id="Name",
            sku="Lineitem sku",
            quantity="Lineitem quantity",
            ordered_at="Created at",
            name="Lineitem name",
            status="Financial Status",
        ),
        fills_down=True,
    ),
    Export(
        "Amazon",
        _names(order_id="amazon-order-id", sku="sku", quantity="quantity", ordered_at="purchase-date"),
    ),
    Export(
        "SAP",
        _names(
            order_id="vbeln,tanum,Sales Document",
            sku="matnr,Material",
            quantity="kwmeng,lfimg,vsolm",
            ordered_at="erdat,audat,qdatu",
            time="erzet,qzeit",
            name="arktx,maktx",
            cancelled="abgru,Reason for Rejection",
        ),
    ),
    Export(
        "WooCommerce",
        _names(order_id="Order Number", sku="SKU", quantity="Quantity (- Refund)"),
        signs=("order_id", "quantity"),
    ),
    Export(
        "WooCommerce",
        _names(
            order_id="order_id,order_number",
            sku="Product Item 1 SKU",
            quantity="Product Item 1 Quantity",
            name="Product Item 1 Name",
        ),
        numbers_lines=True,
    ),
    Export(
        "WooCommerce",
        _names(order_id="order_id", sku="item_sku", quantity="item_quantity", returned="item_refunded_qty"),
    ),
    Export(
        "Odoo",
        _names(
            order_id="Order Reference,name",
            sku="Order Lines/Product/Internal Reference,order_line/product_id/default_code,Order Lines/Product,"
            "order_line/product_id,order_line/name,Order Lines/Description,Order Lines",
            quantity="Order Lines/Quantity,order_line/product_uom_qty",
            ordered_at="Order Date,date_order,Creation Date",
        ),
        fills_down=True,
    ),
    Export(
        "Odoo",
        _names(
            order_id="Order Reference,Transfer,picking_id,Source Document",
            sku="Product/Internal Reference,Product,product_id",
            quantity="Quantity,Demand,product_uom_qty,Quantity Done",
            ordered_at="Order Reference/Order Date,Date Scheduled,Scheduled Date",
            customer_id="Customer,order_partner_id,Destination Address",
        ),
    ),
    Export(
        "Tryton",
        _names(
            order_id="Number",
            sku="Outgoing Moves/Product,outgoing_moves/product",
            quantity="Outgoing Moves/Quantity,outgoing_moves/quantity",
            ordered_at="Effective Date,Planned Date",
        ),
        fills_down=True,
    ),
    Export(
        "ERPNext",
        _names(
            order_id="ID",
            sku="Item Code (Items)",
            quantity="Qty as per Stock UOM (Items),Quantity (Items)",
            name="Item Name (Items)",
            category="Item Group (Items)",
            returned="Returned Qty (Items)",
        ),
        fills_down=True,
    ),
    Export(
        "ERPNext",
        _names(
            order_id="name,ID",
            sku="item_code",
            quantity="stock_qty,Qty as per Stock UOM,qty,Quantity",
            ordered_at="transaction_date,posting_date,Date",
        ),
        fills_down=True,
        marks=("~", "Column Labels:"),
    ),
]
