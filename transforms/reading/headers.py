"""The known headers of each role (the meaning of a column, such as sku), by kind of table and in many languages.

Headers are compared without case, accents, spaces and punctuation. In the lists below, `|` separates their ranks: a
header before it beats one after it, and two of the same rank leave the choice open. Headers after `||` are vague,
and are taken only where no other column looks like the role.
"""

import re
import unicodedata
from functools import lru_cache

Names = dict[str, dict[str, int]]  # for each role, the rank of each header. The lowest wins.
VAGUE = 100  # the first rank of the vague headers
COUNT_UNIT = re.compile(r"\s*[(\[]\s*(pcs|pc|szt|stk|stück|units?|uds|ea|utc|local)\.?\s*[)\]]\s*$", re.IGNORECASE)


def _unaccented(text: str) -> str:
    if text.isascii():  # most are, and every SKU passes here
        return text.lower()
    return re.sub("[\u0300-\u036f\u3099\u309a]", "", unicodedata.normalize("NFKD", text.casefold().replace("ł", "l")))


def plain(header: str) -> str:
    """Returns text in lower case, without accents, spaces and punctuation. "#" becomes "no"."""
    return re.sub(r"[\W_]", "", _unaccented(header.replace("#", "no")))


@lru_cache(maxsize=10_000)
def header_key(header: str) -> str:
    """Returns the normalized form by which a header is looked up, without a suffix such as "(pcs)"."""
    return plain(COUNT_UNIT.sub("", header))


def any_of(patterns: str) -> str:
    """Joins comma-separated patterns into one alternation, for text that has lost its case and accents."""
    return f"(?:{_unaccented(patterns).replace(',', '|')})"


def words(header: str) -> str:
    """Returns a header as lower-case words. Of a path such as order_line/order_id/name, the last telling part."""
    parts = [header] if "(" in header else header.split("/")
    if len(parts) > 1 and plain(parts[-1]) in ("name", "displayname"):
        parts.pop()
    spaced = re.sub(r"(?<=[A-Za-z][a-z])(?=[A-Z])", " ", parts[-1].replace("#", " no"))
    return " ".join(re.findall(r"[^\W_]+", _unaccented(spaced)))


def ranked(**roles: str) -> Names:
    """Parses each role's list of headers, which is written with `,`, `|` and `||` as described above."""
    names: Names = {role: {} for role in roles}
    for role, text in roles.items():
        usual, _, vague = text.partition("||")
        for rank, headers in [*enumerate(usual.split("|")), *enumerate(vague.split("|"), VAGUE)]:
            names[role] = {header_key(header): rank for header in headers.split(",") if header} | names[role]
    return names


def by_priority(**roles: str) -> Names:
    """Parses each role's comma-separated headers, of which each beats those after it."""
    return ranked(**{role: text.replace(",", "|") for role, text in roles.items()})


def _each(firsts: str, seconds: str = "id,no,number,nr,num,code,ref,reference") -> str:
    return ",".join(first + second for first in firsts.split(",") for second in seconds.split(","))


SKU = (
    f"{_each(',item,product,variant,seller,merchant,shop,line item,order item', 'sku')},{_each('sku')},"
    "internal reference,default_code,custom label,custom label (sku),bestandseinheit,libellé personnalisé,ugs|"
    f"{_each('stock,item,product,article,material,part', 'code,no,number,nr,num,ref,reference')},"
    "kod towaru,kod produktu,kod artykułu,indeks,indeks towaru,symbol towaru,numer artykułu,nr artykułu,"
    "numer towaru,nr towaru,artikelnummer,artikelnr,art nr,artikelcode,materialnummer,produktnummer,matnr,"
    "référence article,réf article,code article,code produit,référence produit,réf produit,numéro d'article,"
    "n° article,no article,código de artículo,código artículo,código de producto,código producto,"
    "código del producto,código del artículo,cod artículo,número de artículo,referencia de producto,"
    "item,article,product,material,towar,produkt,artykuł,artikel,produit,artículo,producto,produto,codice articolo,"
    "código do produto,stok kodu,ürün kodu,kód zboží,артикул,код товара,κωδικός είδους,商品コード,商品番号,品番,"
    "商品编码,货号,상품코드||"
    "référence,referencia,symbol,code,kod,código,réf|"
    f"{_each('product,item,article,material', 'id')},id produktu,id produit,id producto|ean,gtin,barcode"
)
NAME = (
    f"{_each('product,item,sku,article', 'name,title,description')},nazwa towaru,nazwa produktu,artikelbezeichnung,"
    "nombre del producto|description,nazwa,opis,bezeichnung,beschreibung,désignation,libellé,descripción"
)
# Many systems call the whole site a location, so the names of bins come first.
BIN = (
    f"{_each('bin,slot')},{_each(',storage,source storage,source,from,pick', 'bin,slot')},bin name,bin location,"
    "bin label,warehouse location id,lgpla,vlpla,lagerplatz,stellplatz,lagerfach,vonlagerplatz,von platz,ячейка,棚番,"
    f"库位,货位,{_each('pick,picking,from,source', 'location,loc')}|"
    f"location,{_each('location')},location name,storage location,lokalizacja,kod lokalizacji,miejsce,"
    "miejsce składowania,platz,lagerort,emplacement,code emplacement,ubicación,código de ubicación,posição,localização,"
    "ubicazione,locatie,lagerplats,ロケーション,로케이션"
)
# In ERPNext a bin is a warehouse.
LOCATION = f"{BIN},Inventory/Location||adres,adresse,address,warehouse"
RACK_TYPE = f"{_each('location,loc,slot,bin,rack,racking', 'type,type code')},regaltyp,platztyp,lagerplatztyp"
STORAGE_CLASS = (
    "storage class,storage classes,klasa składowania,lagerklasse,classe de stockage,clase de almacenamiento|"
    f"storage type,storage types,rack types,slot types,{RACK_TYPE}"
)
BASE_QUANTITY = (
    f"{_each('qty,quantity', '(base),in base units,base uom,as per stock uom,in stock uom')},base qty,base quantity,"
    "basismenge,lgmng"
)
_UNITS = ranked(
    unit=f"{_each(',pick,sales,order,qty,quantity', 'uom,unit of measure,unit of measure code')},unit,sales unit,"
    "package unit,product_uom,product_uom_id,vrkme,einheit,mengeneinheit,jednostka,jm,unité,unidad|units",
    unit_factor="unit factor,conversion factor,uom conversion factor,qty per unit of measure,umrechnungsfaktor",
    base_quantity=f"{BASE_QUANTITY}|stock qty",
)
BASE_UNITS = ranked(unit="stock uom,base uom,base unit,base unit of measure,meins")["unit"]

# The levels of a category, from the widest. A cell may hold several, as a path.
CATEGORIES = by_priority(
    department="department,dept,division,main category,parent category,category 1,category level 1,category l1,dział,"
    "hauptkategorie,hauptwarengruppe,rayon,departamento",
    category="category,product category,item category,categories,category name,product category name,category path,"
    "item category code,categ_id,item group,product group,material group,matkl,category 2,category level 2,category l2,"
    "kategoria,grupa towarowa,kategorie,warengruppe,catégorie,famille,categoría,familia,product family,product type",
    subcategory="subcategory,product subcategory,subgroup,subclass,category 3,category level 3,category l3,"
    "podkategoria,unterkategorie,sous-catégorie,sous-famille,subcategoría,subfamilia",
)
_PICKED = "pick,pick end,picked,picking,scan,scanned,confirmed,confirmation,closed"
# Who made a log's picks, and when.
TOURS = ranked(
    picked_at=f"{_each(_PICKED, 'at,on,date,datetime,timestamp,time')},date picked,qdatu,kommissionierdatum,"
    "kommissionierzeit,WarehouseWorkClosedDateTime",
    picked_time=f"{_each(_PICKED, 'time,at')},qzeit,kommissionierzeit",
    trip=f"{_each('trip,tour,picklist batch,pick batch,warehouse work,pick task')},trip,tour,idpicklist_batch,who|"
    f"{_each('tote')},tanum|{_each('pick list')},pick list,picklist",
    picker=f"{_each('picker,operator,employee,worker', ',id,no,code,name,login')},picked by,confirmed by,qname,"
    "kommissionierer,préparateur,closed_by_iduser,ProcessingWarehouseMobileDeviceUserId|"
    f"{_each('user', ',id,name')},benutzer,mitarbeiter",
)
_LINES = "line,item,line item,order line,order item,fulfilment line,fulfillment line,pick,row"

ORDERS: Names = (
    ranked(
        order_id=f"{_each('order,sales order')},order,sales order,numer zamówienia,nr zamówienia,id zamówienia,"
        "zamówienie,numer zlecenia,nr zlecenia,zlecenie,auftragsnummer,auftragsnr,auftrag nr,auftrags id,auftrag,"
        "bestellnummer,bestellnr,bestellung,numéro de commande,n° de commande,n° commande,no de commande,"
        "no commande,num commande,numéro commande,id commande,référence commande,commande,número de pedido,"
        "n° de pedido,nº de pedido,n° pedido,nº pedido,número pedido,num pedido,id pedido,id de pedido,pedido,"
        "número de orden,orden,amazon order id,vbeln,numero ordine,ordine,número do pedido,ordernummer,sipariş no,"
        "číslo objednávky,номер заказа,заказ,αριθμός παραγγελίας,注文番号,受注番号,订单号,订单编号,訂單編號,주문번호||"
        f"{_each('invoice,delivery,shipment,document,transaction,basket')},invoice,delivery,shipment,transaction,"
        "basket,numer faktury,nr faktury,faktura,numer dokumentu,nr dokumentu,dokument,rechnungsnummer,rechnungsnr,"
        "belegnummer,belegnr,beleg,lieferscheinnummer,lieferung,numéro de facture,facture,número de factura,factura,"
        f"albarán|{_each('pick list')},pick list,tanum,transfer order number",
        sku=SKU,
        quantity=f"{_each(',order,ordered,item,line,line item,product', 'quantity,qty')},"
        f"{_each('quantity,qty', 'ordered')},quantity purchased,ilość,liczba sztuk,menge,bestellmenge,positionsmenge,"
        "anzahl,quantité,qté,quantité commandée,qté commandée,q.tà,"
        "cantidad,cantidad del producto,cant,quantità,quantidade,aantal,antal,miktar,adet,množství,"
        "количество,кол-во,ποσότητα,数量,數量,個数,수량|"
        f"{_each('quantity,qty', 'picked')},{_each('pick,picked', 'quantity,qty')},source target qty|"
        f"{_each('quantity,qty', 'shipped,sold')},{_each('shipped,sold', 'quantity,qty')},liefermenge|{BASE_QUANTITY}||"
        "units,pieces,pcs,unidades,sztuki,szt,stück,stückzahl",
        ordered_at=f"{_each('order', 'date,datetime,timestamp,time')},ordered at,date ordered,ordered on,"
        "data zamówienia,data zlecenia,bestelldatum,auftragsdatum,date de commande,date commande,fecha de pedido,"
        "fecha del pedido,fecha pedido,purchase date,"
        "sale date,data ordine,audat,дата заказа,注文日時,注文日,下单时间,주문일|"
        "created at,created on,created,date created,creation date,data utworzenia,date,datetime,timestamp,data,"
        "data i godzina,datum,zeitstempel,fecha,fecha y hora,date et heure,erdat,tarih,дата,ημερομηνία,日期|"
        "invoice date,document date,transaction date,data sprzedaży,data wystawienia,belegdatum,rechnungsdatum|"
        f"posting date|day,time||{_each(_PICKED, 'at,date')}|ship date,shipped at|delivery date,lieferdatum",
        time="order time|time,godzina,czas,uhrzeit,zeit,heure,hora",
        name=NAME,
        status="order status,status zamówienia,auftragsstatus,estado de la orden,estado del pedido,주문상태|"
        "status,statut,stato,durum,статус,ステータス,状态,狀態|stan,état,estado,state",
        line_status=f"{_each(_LINES, 'status')},positionsstatus,estado de la línea",
        line_kind="line type,line item type,is service,ist dienstleistung,is virtual,lineitem requires shipping,"
        "requires shipping,fulfillment channel,positionsart,tipo de línea||item type,product type,type",
        cancelled=f"{_each(',is,line', 'cancelled,canceled,void,voided,deleted')},cancelled at,canceled at,anulowane,"
        "storniert,annulé,cancelado",
        returned="refunded qty,refunded quantity,qty refunded,quantity refunded|"
        "returned qty,returned quantity,qty returned,quantity returned,qté retournée",
        cancelled_quantity=f"{_each('cancelled,canceled,voided', 'qty,quantity')},"
        f"{_each('qty,quantity', 'cancelled,canceled')},stornomenge,stornierte menge,quantité annulée,"
        "cantidad cancelada|cancelled,canceled",
        parent_line="parent item id,parent line id,parent line,parent id,vaterposition|parent sku",
        line_id="item id,line id,pos id,id,line,position|sku",
        return_of="origin return move",
        operation="type of operation,picking_code,operation type,movement type||transaction type,document type",
        location=LOCATION,
        destination="nlpla,dest storage bin,destination storage bin,destination bin,to bin,nachlagerplatz",
        customer_id=f"{_each('customer,client,buyer')},customer unique id,customer account,sell-to customer no,kunnr,"
        "kunag,sold-to party,kundennummer,kundennr,numer klienta,nr klienta,id klienta,code client,numéro client,"
        "id cliente,código de cliente,customer email,buyer email,billing email,email billing,email,e-mail address,"
        "partner_id,customer,client,buyer,party,klient,kontrahent,kunde,cliente,customer name",
        line=f"pick sequence,pick seq,sequence,seq,step,stop,{_each('pick,line,step,stop,seq', 'no,number,nr,num')},"
        "pick line|line,order line,position,pos,tapos,lp",
    )
    | _UNITS
    | CATEGORIES
    | TOURS
)
# A unit in a header, as in "Weight (lb)", is taken off before it is looked up.
_OF_PRODUCT = ",product,item"
PRODUCTS = (
    ranked(
        sku=SKU,
        name=f"{NAME},name,nombre,title,maktx",
        unit_volume_l=f"{_each('unit,each,piece', 'volume,cube')},volume per unit,volume each,objętość jednostkowa,"
        "stückvolumen,volume unitaire,volumen unitario",
        unit_weight_kg=f"{_each('unit,each,piece', 'weight')},weight per unit,weight each,waga jednostkowa,"
        "stückgewicht,poids unitaire,peso unitario",
        weight_kg=f"gross weight,bruttogewicht,brgew,poids brut,peso bruto|{_each(_OF_PRODUCT, 'weight')},waga,masa,"
        "gewicht,poids,peso,variant grams,grams|net weight,nettogewicht,ntgew",
        volume_l=f"{_each(_OF_PRODUCT, 'volume,cube')},objętość,volumen,volum",
        units_a_location="units a location,units per location,units per bin,units per face,units per slot,"
        "location capacity,bin capacity,face capacity,pick face capacity",
        length_cm=f"{_each(_OF_PRODUCT, 'length')},długość,länge,laeng,longueur,largo|depth",
        width_cm=f"{_each(_OF_PRODUCT, 'width')},szerokość,breite,breit,largeur,ancho",
        height_cm=f"{_each(_OF_PRODUCT, 'height')},wysokość,höhe,hoehe,hauteur,alto",
        length_unit=f"{_each('dimension,dimensions,length,size', 'unit,units,uom')},meabm",
        weight_unit=f"{_each('weight', 'unit,units,uom')},unit of weight,gewichtseinheit,gewei",
        volume_unit=f"{_each('volume', 'unit,units,uom')},unit of volume,volumeneinheit,voleh",
        storage_class=STORAGE_CLASS,
        group="group,product group,grupa,grupa towarowa,gruppe,warengruppe,groupe,famille,grupo,familia|category",
        pinned_location="pinned location,pinned,fixed location,stała lokalizacja,festplatz,"
        "emplacement fixe,ubicación fija",
        faces="faces,pick faces,facings",
        case_units=f"{_each('case,carton,std case', 'units,pack,qty,quantity,size,pack qty,pack size')},"
        f"{_each('units,pieces,pcs,eaches,each,qty', 'per case,per carton')},stück pro karton,unidades por caja|"
        "std pack qty",
        pallet_units=f"{_each('pallet,std pallet', 'units,qty,quantity')},"
        f"{_each('units,pieces,pcs,eaches,each,qty', 'per pallet')},stück pro palette",
        pallet_cases="pallet cases,cases per pallet,cartons per pallet,kartons pro palette",
        case_weight_kg=f"{_each('case,carton', 'weight,gross weight,wt')},weight per case,kartongewicht",
        case_volume_l=f"{_each('case,carton', 'volume,cube')},volume per case,kartonvolumen",
        pallet_weight_kg="pallet weight,weight per pallet,palettengewicht",
        pallet_volume_l="pallet volume,pallet cube,volume per pallet",
        crush_rank=_each("crush,crushability,stack,stacking", "rank,factor,class,code,order,sequence"),
        weight_class="weight class,gewichtsklasse",
        fragile=f"{_each(',is', 'fragile,crushable')},fragile flag,crushable flag,zerbrechlich,frágil",
        upright=f"{_each(',is,keep,store', 'upright')},upright only,this side up,this way up",
        look_alike=_each("look alike", ",group,code,id"),
    )
    | CATEGORIES
)
_OF_BIN = ",bin,location,slot"
_AXIS = (
    "{0},{0} m,{0} coord,{0} cord,{0} coordinate,{0} koordinate,coord {0},coordinate {0},pos {0},position {0},loc {0},"
    "location {0}"
)
LOCATIONS = ranked(
    location="|".join(BIN.split("|")[::-1]) + "||adres,adresse,address,code,kod,código",
    aisle="aisle,aisle no,aisle number,alejka,aleja,korytarz,gang,gasse,allée,pasillo",
    bay="bay,bay no,bay number,sekcja,kolumna,segment,feld,säule,travée,módulo,columna,column,section",
    side="side,strona,seite,côté,lado",
    level="level,level no,poziom,ebene,niveau,nivel,tier|shelf,półka",
    max_weight_kg=f"{_each('max,maximum', 'weight,load')},weight limit,weight capacity,nośność,traglast,"
    "maximalgewicht,poids max,charge max,peso máximo",
    capacity_l=f"{_each(_OF_BIN + ',max,maximum', 'capacity,volume')},pojemność,kapazität,capacité,capacidad",
    width_cm=f"{_each(_OF_BIN, 'width')},breite,largeur,ancho,szerokość",
    depth_cm=f"{_each(_OF_BIN, 'depth')},tiefe,profondeur,profundidad,głębokość|{_each(_OF_BIN, 'length')}",
    height_cm=f"{_each(_OF_BIN, 'height')},höhe,hauteur,alto,wysokość",
    storage_class=STORAGE_CLASS,
    zone=f"{_each('pick,picking', 'zone,area')},pick detrm zone|zone,{_each('zone', 'code,id,name')},work zone,"
    "work area,activity area,strefa,zona|area,bereich,lagerbereich",
    blocked="blocked,zablokowana,zablokowane,gesperrt,bloqué,bloqueado,bloqueada",
    max_skus="max skus,max sku,max items,max products,skus a location,skus per location,skus per bin",
    sequence="sequence,pick sequence,picking sequence,pick seq,walk sequence,travel sequence,routing sequence,"
    "shopfloor_picking_sequence,sort order code,sort code,sort order,locn_pick_seq,reihf,pick_priority,seq,"
    "kolejność,reihenfolge,laufreihenfolge,ordre de picking,secuencia",
    x=_AXIS.format("x") + ",corridor x",
    y=_AXIS.format("y") + ",shelves y",
    xy="coord,coords,coordinates,xy,position,koordinaten",
)
# Any table that names bins, from which `init` infers a floor. The distances show the unit of its coordinates.
BINS = LOCATIONS | ranked(
    location=f"{LOCATION},code,kod,código",
    x=_AXIS.format("x") + ",x cm,x mm,corridor x",
    y=_AXIS.format("y") + ",y cm,y mm,shelves y",
    z=_AXIS.format("z") + ",z cm,z mm,height z",
    sku="",
)
WALKWAYS = ranked(
    x1="x1,x1 m,from x,x from,start x,x start",
    y1="y1,y1 m,from y,y from,start y,y start",
    x2="x2,x2 m,to x,x to,end x,x end",
    y2="y2,y2 m,to y,y to,end y,y end",
    one_way="one way,is one way,einbahn,sens unique,sentido único,jednokierunkowa",
    length_m="length,distance,länge,longueur,longitud,długość",
)
PLANS = (
    ranked(sku=SKU, location=LOCATION)
    | by_priority(
        quantity="on hand quantity,on hand qty,on hand current,on hand,quantity on hand,qty on hand,physical qoh,qoh,"
        "physical inventory,balance qty,gesme,total stock,verme,available stock,"
        "expected quantity,quantity,quantity base,qty,inventoried quantity,"
        "actual qty,stock,stock qty,in stock,units,ilość,stan,bestand,menge,quantité,cantidad,quantidade,existencias",
        lot="lot,lot/serial number,serial / lot number,lot no,lot number,lot_id,batch,batch id,batch no,batch number,"
        "charg,charge",
        variant="variant code",
        site="warehouse,warehouse id,location code,location,facility,lgnum,inventory location,site",
    )
    | _UNITS
)
PLANS["unit"] = PLANS["unit"] | dict.fromkeys(BASE_UNITS, 2)
STOCK = ranked(sku=SKU) | by_priority(
    period="period,week,month,date,okres,periode,zeitraum,periodo", stock="stock,locations,zapas,bestand,existencias"
)
WMS_RULES = by_priority(
    sku="product_id,product,variant,item,item code,item no,productCode,sku,item number",
    id="external id,id",  # Odoo can export both
    location="location_out_id,store to sublocation,store to,bin code,preferredBinLocation,preferred putaway location,"
    "storage location,location,warehouse,warehouse location id",
    arrival="location_in_id,when product arrives in",
    site="facility,location code,warehouse,warehouse id",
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
    **{role: role for role in ("disable", "priority", "status", "abcClass", "reorderQuantity", "fixed")},
    internalLocation="internalLocation,target bin location",
    replenishmentLocation="replenishmentLocation,default replenishment source",
)
