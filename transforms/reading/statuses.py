"""Interprets the words by which a row of an order file says whether it was picked: statuses, line types and flags."""

import re

from transforms.reading.headers import any_of, plain

PICKED = ""  # the meaning of a row that counts. Every other meaning is a reason to leave the row out.
YES_NO = dict.fromkeys(["1", "10", "true", "t", "yes", "y", "x", "tak", "ja", "oui", "si", "sim", "да"], True)
YES_NO |= dict.fromkeys(["wahr", "vrai", "prawda", "verdadero", "vero"], True)
YES_NO |= dict.fromkeys(["", "0", "00", "false", "f", "no", "n", "nie", "nein", "non", "nao", "nee", "нет"], False)
YES_NO |= dict.fromkeys(["falsch", "faux", "falsz", "falso"], False)
NOT_SET = {word for word, is_yes in YES_NO.items() if not is_yes} | {"null", "none", "nan", "na", "nat"}

# Patterns match a whole cell, in lower case and without accents, spaces and punctuation.
_OF = "(wc|order|line|item|fully|buyer|customer|auftrag|bestellung|commande|pedido|ordine|zamowienie|заказ)?"
CANCELLED = _OF + any_of(
    "cancell?(ed|ad[oa])(by.*)?,annul(é|ée|lat[oa]|leret|erad),anulad[oa],anulowan[aey],storniert,stornován[oa]?,geannuleerd,"
    "makulerad,zrušen[oaý]?,peruttu,peruutettu,iptal(edildi)?,отмен[её]н[оа]?,ακυρ[ωώ].*,キャンセル(済み?|確定)?,取消済?,"
    "已取消,(주문)?취소(완료)?"
)
STATUSES = {
    "cancelled": f"{CANCELLED}|{_OF}"
    + any_of(
        "cancel,refunded,void(ed)?,failed,trash,rejected,declined,deleted,expired,fraud(ulent)?,abandoned,storno,"
        "abgebrochen,abgelehnt,gelöscht,odrzucon[eoy],refusée?,(reembols|rechaz)ad[oa]"
    ),
    "return": "returned",
    "draft or quotation": any_of(
        "draft,quote,quotation(sent)?,(wc)?checkoutdraft,oferta,angebot,devis,presupuesto,entwurf"
    ),
    PICKED: f"{_OF}(partial|partially|partly|not|un|awaiting|to|readyto|readyfor|in)?"
    + any_of(
        ",ok,new,open,active,closed,done,complete.*,finished,paid,pay,payment,authori[sz]ed,approved,accepted,confirmed,"
        "pending(fulfil+ment|billing|approval)?,pendingbillingpartiallyfulfilled,processing,processed,progress,(on)?hold,waiting,ready,available,assigned,allocated,reserved,released,"
        "pick(ed|ing|up|edup)?,pack(ed|ing)?,ship(ped.*|ping|ment)?,sent,transit,d[ie]spatch(ed)?,deliver(ed|y)?,"
        "(fulfil+(ed|ment)?),invoiced?,bill(ed)?,deliverandbill,posted,submitted,sales?(order)?,locked,refunded,"
        "cancel(lation)?(rejected|declined|denied),back(ordered|order),partial,abiert[oa],"
        "offen,neu,bezahlt,versendet,versandt,verschickt,(aus)?geliefert,abgeschlossen,erledigt,kommissioniert,"
        "nowe,opłacone,wysłan[eoy],zrealizowan[eoy],zakończon[eoy],dostarczon[eoy],"
        "expédiée?,livrée?,payée?,terminée?,validée?,encours,"
        "(envi|entreg|complet|pag|confirm|finaliz|factur|fatur)ad[oa],pendi?ente,concluído,spedito,evaso,consegnato,"
        "completato,verzonden,afgerond,geleverd,выполнен,отгружен,отправлен,доставлен,оплачен,"
        "発送済み?,出荷済み?,完了,已发货,已完成,배송완료"
    ),
}
PARENTS = any_of("configurable,bundle,grouped,variable,parent,master,kit,vater(artikel)?")
CHILDREN = any_of("variation,variante?,child,(kit|bundle)?(component|member),komponente")
KINDS = {
    "not goods": any_of(
        "services?(item|line)?,shipping(fee|cost|charge|line)?,postage,freight,carriage,fees?,(sur)?charge(item)?,"
        "discount,coupon,promotion,tax,vat,virtual,digital,download(able)?,non(stock|inventory)(item)?,glaccount,resource,"
        "comment,text,(line)?(note|section),subtotal,dienstleistung,versand(kosten)?,porto,fracht,gebühr,rabatt?,gutschein,"
        "usługa,wysyłka,transport,frais(deport)?,port,remise,servicio,envío,portes,descuento,serviço,frete,servizio,"
        "spedizione,sconto,dienst,verzendkosten,korting,услуга,доставка,送料,手数料,运费"
    ),
    "not outgoing": any_of(
        "put(away)?,receipt,receive,receiving,in,inbound,incoming,replen(ish|ishment)?,(cycle)?count,adjust(ment)?,einlagerung,"
        "wareneingang,nachschub,inventur,przyjęcie,réception,recepción,reposición,entrada"
    ),
    "draft or quotation": STATUSES["draft or quotation"],
    "fulfilled by Amazon": "amazon|afn",
    "return": any_of(
        "(sales)?returns?(order)?,refund,credit(note|memo)?,retoure?,gutschrift,zwrot,devolución,devolução,reso,возврат"
    ),
    PICKED: f"{PARENTS}|{CHILDREN}|"
    + any_of(
        ",(line|stock|inventory|physical|storable|sales?)?(item|product|goods?|article),simple,"
        "merchant,mfn,seller,standard,normal,regular,physical,stock(ed)?,inventory,consumable,merchandise,material,"
        "pick(ing)?,sales?(order)?,order,out,outbound,outgoing,shipment,invoice,"
        "artikel,ware,produkt,towar,produit,producto,artículo,produto,prodotto,articolo,товар,商品,"
        "auslagerung,kommissionierung,entnahme,warenausgang,salida"
    ),
}

# Words in the headers of such columns.
STATUS = any_of(
    r"status,zustand,estado,statut,stato,situação,durum,állapot,\bstav\b,tila$,^state$,κατάσταση,статус,состояние,"
    "ステータス,状況,状態,状态,狀態,상태"
)
# Odoo's usual products for charges. They have no reference, and are not picked.
CHARGES = (
    r"(?i)((standard|free|express|local) )?(delivery|shipping|freight|postage)( (charge|cost|fee)s?)?|discount"
    r"|down payments?|versand(kosten)?|rabatt|anzahlung|(frais de )?(livraison|port)|remise|acompte"
)
OTHER_DATES = r"birth|expir|best before|\bdue\b|cancel|refund|return|updat|modif|valid"  # than when it was ordered
NOT_THE_STATUS = "bill|address|marital|stock|sync|tax|mail|print|customer|product|arti[ck]|return status|^state$"
# The whole headers of columns that say yes or no.
_IS = r"((line ?)?item |line |product )?((is|ist|es|est|czy|jest) )?(an? |une? )?"
_THING = "( (item|line|product|only))?"
SERVICE_FLAG = _IS + any_of(
    "service,virtual,digital,downloadable,fee,shipping,postage,non ?(stock|inventory|physical),dienstleistung,usługa,"
    "servicio,serviço,servizio,dienst,услуга"
) + _THING  # fmt: skip
GOODS_FLAG = _IS + any_of("requires? shipping,shippable,physical,goods,stock item,stocked,lagerartikel") + _THING


def _first_match(meanings: dict[str, str], word: str) -> str | None:
    return next((reason for reason, pattern in meanings.items() if re.fullmatch(pattern, word)), None)


def status_meaning(cell: str) -> str | None:
    """Returns why a row with this status is left out, or PICKED if it counts. None if the status is unknown."""
    return _first_match(STATUSES, plain(cell))


def kind_meaning(header_words: str, cell: str) -> str | None:
    """Returns why a row with this type of line or movement is left out, or PICKED. None if the type is unknown."""
    word = plain(cell)
    for pattern, goods_say in ((SERVICE_FLAG, False), (GOODS_FLAG, True)):
        if word and word in YES_NO and re.fullmatch(pattern, header_words):
            return PICKED if YES_NO[word] == goods_say else "not goods"
    return _first_match(KINDS, word)
