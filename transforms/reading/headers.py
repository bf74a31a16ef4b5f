"""The names under which columns appear, in English, Polish, German, French and Spanish.

Names are compared without case, accents, spaces and punctuation. An earlier name beats a later one.
"""

import re
import unicodedata
from typing import NamedTuple

Names = dict[str, list[str]]


def plain(header: str) -> str:
    text = unicodedata.normalize("NFKD", header.casefold().replace("ł", "l").replace("#", "no"))
    return re.sub(r"[\W_]", "", re.sub("[\u0300-\u036f]", "", text))


def _names(**roles: str) -> Names:
    return {role: [plain(name) for name in names.split(",")] for role, names in roles.items()}


def _numbered(things: str, marks: str = "id,no,number,nr,num,code,ref,reference") -> str:
    return ",".join(thing + mark for thing in things.split(",") for mark in marks.split(","))


SKU = (
    f"sku,{_numbered('sku')},item sku,product sku,variant sku,internal reference,default_code,"
    f"{_numbered('stock,item,product,article,material,part', 'code,no,number,nr,num,ref,reference')},"
    "kod towaru,kod produktu,kod artykułu,indeks,indeks towaru,symbol towaru,numer artykułu,nr artykułu,"
    "numer towaru,nr towaru,artikelnummer,artikelnr,art nr,artikelcode,materialnummer,produktnummer,matnr,"
    "référence article,réf article,code article,code produit,référence produit,réf produit,numéro d'article,"
    "n° article,no article,ugs,código de artículo,código artículo,código de producto,código producto,"
    "código del producto,código del artículo,cod artículo,número de artículo,referencia de producto,"
    f"{_numbered('product,item,article,material', 'id')},id produktu,id produit,id producto,"
    "référence,referencia,symbol,code,kod,código,item,article,product,material,towar,produkt,artykuł,artikel,"
    "produit,artículo,producto,réf,ean,gtin,barcode"
)
NAME = (
    "product name,item name,description,product description,item description,name,nazwa towaru,nazwa produktu,"
    "nazwa,opis,artikelbezeichnung,bezeichnung,beschreibung,désignation,libellé,descripción,nombre"
)
LOCATION = (
    f"location,{_numbered('location,bin,slot')},bin,slot,bin location,storage bin,storage location,"
    "warehouse location id,lokalizacja,kod lokalizacji,miejsce,miejsce składowania,adres,lagerplatz,platz,"
    "stellplatz,lagerfach,lagerort,emplacement,code emplacement,adresse,ubicación,código de ubicación"
)
STORAGE_CLASS = "storage class,storage type,klasa składowania,lagerklasse,classe de stockage,clase de almacenamiento"

ORDERS = _names(
    order_id=f"{_numbered('order,sales order')},order,sales order,numer zamówienia,nr zamówienia,id zamówienia,"
    "zamówienie,numer zlecenia,nr zlecenia,zlecenie,auftragsnummer,auftragsnr,auftrag nr,auftrags id,auftrag,"
    "bestellnummer,bestellnr,bestellung,numéro de commande,n° de commande,n° commande,no de commande,"
    "no commande,num commande,numéro commande,id commande,référence commande,commande,número de pedido,"
    "n° de pedido,nº de pedido,n° pedido,nº pedido,número pedido,num pedido,id pedido,id de pedido,pedido,"
    f"número de orden,orden,{_numbered('invoice,pick list,delivery,shipment,document,transaction,basket')},"
    "invoice,pick list,delivery,transaction,basket,numer faktury,nr faktury,faktura,numer dokumentu,"
    "nr dokumentu,dokument,rechnungsnummer,rechnungsnr,belegnummer,belegnr,beleg,lieferscheinnummer,"
    "numéro de facture,facture,número de factura,factura,albarán",
    sku=SKU,
    quantity="quantity,qty,order quantity,order qty,quantity ordered,qty ordered,ordered quantity,ordered qty,"
    "item quantity,ilość,liczba sztuk,menge,bestellmenge,anzahl,quantité,qté,quantité commandée,cantidad,cant,"
    "unidades,units,pieces,pcs,sztuki,szt,stück,stückzahl,quantity picked,qty picked,picked qty,qty shipped",
    ordered_at="ordered at,order date,order datetime,order timestamp,date ordered,ordered on,data zamówienia,"
    "data zlecenia,bestelldatum,auftragsdatum,date de commande,date commande,fecha de pedido,fecha del pedido,"
    "fecha pedido,created at,created on,created,date created,creation date,data utworzenia,date,datetime,"
    "timestamp,data,data i godzina,datum,zeitstempel,fecha,fecha y hora,date et heure,invoice date,"
    "document date,posting date,transaction date,data sprzedaży,data wystawienia,belegdatum,rechnungsdatum,"
    "pick date,picked at,ship date,shipped at,delivery date,lieferdatum,day",
    time="order time,time,godzina,czas,uhrzeit,zeit,heure,hora",
    name=NAME.replace(",name,", ",").removesuffix(",nombre"),  # a bare "name" may be the customer's
    status="order status,status,line status,status zamówienia,stan,auftragsstatus,statut,état,estado,state",
    cancelled="cancelled at,canceled at,cancelled,canceled,is cancelled,anulowane,storniert,annulé,cancelado",
    returned="returned qty,returned quantity,refunded qty,refunded quantity",
    return_of="origin return move",
    operation="type of operation,picking_code,operation type",
)
PRODUCTS = _names(
    sku=SKU,
    name=NAME,
    weight_kg="weight kg,weight,waga kg,waga,masa kg,masa,gewicht kg,gewicht,poids kg,poids,peso kg,peso",
    volume_l="volume l,volume litres,volume,objętość l,objętość,volumen l,volumen",
    storage_class=STORAGE_CLASS,
    group="group,product group,grupa,grupa towarowa,gruppe,warengruppe,groupe,famille,grupo,familia,category",
    pinned_location="pinned location,pinned,fixed location,stała lokalizacja,festplatz,emplacement fixe,ubicación fija",
    faces="faces,pick faces,facings",
)
LOCATIONS = _names(
    location=f"{LOCATION},code,kod,código",
    aisle="aisle,alejka,aleja,korytarz,gang,gasse,allée,pasillo",
    bay="bay,sekcja,kolumna,segment,feld,säule,travée,módulo,columna,column",
    side="side,strona,seite,côté,lado",
    level="level,poziom,ebene,niveau,nivel,shelf,półka",
    max_weight_kg="max weight kg,max weight,nośność kg,nośność,traglast kg,traglast,maximalgewicht,"
    "poids max kg,poids max,charge max,peso máximo kg,peso máximo",
    capacity_l="capacity l,capacity,pojemność l,pojemność,kapazität l,kapazität,capacité l,capacité,"
    "capacidad l,capacidad",
    storage_class=STORAGE_CLASS,
    blocked="blocked,zablokowana,zablokowane,gesperrt,bloqué,bloqueado,bloqueada",
)
PLANS = _names(sku=SKU, location=LOCATION.replace("location,", "location,bin code,", 1))
STOCK = _names(
    sku=SKU,
    period="period,week,month,date,okres,periode,zeitraum,periodo",
    stock="stock,locations,zapas,bestand,existencias",
)
WMS_RULES = _names(
    sku="product_id,product,item,item code,productCode,sku",
    id="id,external id",
    location="warehouse,location_out_id,preferredBinLocation",
    name="productName",
    **{role: role for role in ("facility", "status", "replenishmentLocation", "abcClass")},
    **{role: role for role in ("minQuantity", "reorderQuantity", "maxQuantity")},
)


class Export(NamedTuple):
    """A shop's or ERP's own export, known by its order and SKU columns."""

    system: str
    names: Names
    fills_down: bool = False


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
        "WooCommerce",
        _names(order_id="order_id", sku="item_sku", quantity="item_quantity", returned="item_refunded_qty"),
    ),
    Export(
        "Odoo",
        _names(
            order_id="Order Reference,name",
            sku="Order Lines/Product/Internal Reference,order_line/product_id/default_code,Order Lines/Product,"
            "order_line/product_id",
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
        ),
    ),
    Export(
        "ERPNext",
        _names(
            order_id="ID",
            sku="Item Code (Items)",
            quantity="Qty as per Stock UOM (Items),Quantity (Items)",
            name="Item Name (Items)",
            returned="Returned Qty (Items)",
        ),
        fills_down=True,
    ),
]
