"""The words that planners use: in headers, and in the names and titles of tables."""

import re


def _named(*nouns: str) -> list[str]:
    return [
        noun + ending
        for noun in nouns
        for ending in ("", "s", "name", "id", "no", "nr", "number", "code")
    ]


def _after(*prefixes: str) -> list[str]:
    nouns = (
        "family product colour color job item part article material sku grade recipe group type "
        "date time"
    )
    return [prefix + noun for prefix in prefixes for noun in nouns.split()]


_PRODUCTS, _MORE_PRODUCTS = _named("product", "item", "part", "article"), _named("material", "sku")
_ORDERS = _named("productionorder", "shoporder", "salesorder", "manufacturingorder", "wo", "mo")
WORK_CENTRES = _named(
    "workcenter", "workcentre", "workctr", "machinegroup", "workstation", "station"
)
# They name a machine in a list of them. Beside a job, an asset may as well be a tool.
ASSETS = _named("asset")
# They name whatever the table is about.
VAGUE = ("name", "id")
# These mean their field whatever else the input holds. Its other words need a changeover or a due
# date to act on.
PLAIN = (
    "changeoverfamily",
    "setupfamily",
    "initialfamily",
    "setupfor",
    "tardinessweight",
    "latenessweight",
)

# Where a table has several of a field's words, the earliest in the list wins.
WORDS = {
    "job": [
        *_named("job", "order", "workorder"),
        *_PRODUCTS,
        *_named("lot", "batch"),
        *VAGUE,
        *_ORDERS,
        *_MORE_PRODUCTS,
    ],
    "machine": [*_named("machine", "equipment", "resource"), *VAGUE, *ASSETS],
    "factory": [*_named("factory", "plant", "site"), "factories", "facility", "works", "location"],
    "stage": [
        *_named("stage", "process", "operation"),
        *(
            "processstep",
            "productionstage",
            "step",
            *WORK_CENTRES,
            "afterstage",
            "after",
            "fromstage",
        ),
    ],
    "product": [*_PRODUCTS, *_MORE_PRODUCTS],
    "family": [
        *PLAIN[:4],
        *(
            "family",
            "productfamily",
            "setupgroup",
            "changeovergroup",
            "currentfamily",
            "currentcolour",
        ),
        *("currentcolor", "colour", "color"),
    ],
    "quantity": [
        "quantity",
        "qty",
        "orderquantity",
        "pieces",
        "pcs",
        "orderqty",
        "orderedquantity",
        "qtyordered",
    ],
    "release": [
        "release",
        "releasetime",
        "releasedate",
        "released",
        "releaseat",
        "earlieststart",
        "readytime",
        "availablefrom",
        "availableat",
        "notbefore",
    ],
    "due": [
        "due",
        "duedate",
        "duetime",
        "dueat",
        "dueby",
        "deadline",
        "deliverydate",
        "requireddate",
        "promiseddate",
        "requesteddate",
        "requiredby",
        "needby",
        "needdate",
        "neededby",
    ],
    "weight": [*PLAIN[4:], "weight", "priorityweight", "penalty"],
    "permitted": [
        *(
            word + noun
            for word in (
                "permitted",
                "eligible",
                "allowed",
                "possible",
                "compatible",
                "alternative",
            )
            for noun in ("machines", "machine")
        ),
        *(
            "permitted",
            "eligible",
            "allowedresources",
            "eligibleresources",
            "onlyon",
            "canrunon",
            "machines",
        ),
    ],
    "time": [
        *(
            "time",
            "duration",
            "processingtime",
            "standardtime",
            "processtime",
            "machinetime",
            "times",
            "runtime",
        ),
        *("cycletime", "operationtime", "unittime", "piecetime", "run"),
        *(
            word + "per" + noun
            for word in ("time", "runtime", "processingtime")
            for noun in ("piece", "unit", "pc")
        ),
    ],
    "base_quantity": [
        "basequantity",
        "baseqty",
        "referencequantity",
        "per",
        "perquantity",
        "perqty",
    ],
    "setup": ["setup", "setuptime", "changeover", "changeovertime", "setupduration"],
    "sequence": [
        "sequence",
        "seq",
        "stepno",
        "stepnumber",
        "step",
        "operationno",
        "operationnumber",
        "opno",
        "operationorder",
        "operationindex",
        "steporder",
    ],
    "task": ["task", "activity"],
    "count": [
        *(
            "count",
            "machinecount",
            "numberofmachines",
            "noofmachines",
            "parallelmachines",
            "nmachines",
        ),
        *("nummachines", "machinesperstage", "quantity", "qty"),
    ],
    "power": [
        "power",
        "workingpower",
        "processingpower",
        "operatingpower",
        "ratedpower",
        "powerconsumption",
    ],
    "speed": ["speed", "speedfactor", "relativespeed"],
    "available": ["available", "availablefrom", "availableat", "availabletime"],
    "idle_power": [
        "idlepower",
        "standbypower",
        "poweridle",
        "powerwhenidle",
        "idlepowerconsumption",
        "standby",
    ],
    "idle": ["idle", "idlerule", "idlemode", "idlepolicy"],
    "changeover_power": ["changeoverpower", "setuppower"],
    "pauses": ["pauses", "maypause", "canpause", "interruptible"],
    "level": ["level", "speedlevel", "mode"],
    "min_wait": [
        "minwait",
        "minimumwait",
        "shortestwait",
        "minwaittime",
        "minwaitingtime",
        "minlag",
        "transporttime",
        "transfertime",
        "coolingtime",
    ],
    "max_wait": [
        "maxwait",
        "maximumwait",
        "longestwait",
        "maxwaittime",
        "maxwaitingtime",
        "maxlag",
    ],
    "buffer": ["buffer", "bufferafter", "hasbuffer"],
    "blocking": ["blocking", "nobuffer"],
    "from": [
        *(
            "from",
            "start",
            "begin",
            "starts",
            "closedfrom",
            "openfrom",
            "validfrom",
            "datefrom",
            "shiftstart",
            "fromto",
        ),
        *(
            *_after("from", "start", "previous"),
            "previous",
            "opens",
            "open",
            "downfrom",
            "mtu",
            "datumvon",
            "anfang",
            "timestamp",
            "datetime",
        ),
    ],
    "to": [
        *(
            "to",
            "end",
            "until",
            "ends",
            "finish",
            "closeduntil",
            "openuntil",
            "validto",
            "dateto",
            "shiftend",
        ),
        *(
            *_after("to", "end", "next"),
            "next",
            "closes",
            "close",
            "downuntil",
            "downto",
            "datumbis",
            "ende",
        ),
    ],
    "days": [
        "days",
        "day",
        "weekdays",
        "weekday",
        "dayofweek",
        "workingdays",
        "date",
        "dates",
        "datum",
    ],
    "every": ["every", "repeatsevery", "repeatevery"],
    "price": ["price", "dayaheadprice", "energyprice", "electricityprice", "spotprice"],
    "unit": ["unit", "units", "timeunit", "powerunit", "uom"],
    "setting": ["setting", "parameter"],
    "value": ["value"],
}

_IDENTIFIERS = "id no nr num number code name ref key"
_PLANNED = "planned standard std nominal estimated est expected required"
_OF_OPERATIONS = "job op oper operation step task routing route process machine"
_OF_ORDERS = "job order customer production work"

# Any other header has a field if it has one of the first words, and besides those only such of the
# second as leave the meaning alone. So "run_hours" is a time, and "queue time" is none.
KEY_WORDS = {
    "job": ("job order", f"{_OF_ORDERS} {_IDENTIFIERS}"),
    "product": ("product item part article material sku", _IDENTIFIERS),
    "machine": ("machine", f"assigned {_IDENTIFIERS}"),
    "quantity": (
        "quantity qty pieces pcs units demand",
        f"{_OF_ORDERS} planned required ordered total number no of to make produce",
    ),
    "release": (
        "release arrival arrives arrive ready earliest",
        f"{_OF_ORDERS} planned material start time date dt at on from of",
    ),
    "due": (
        "due deadline promised promise",
        f"{_OF_ORDERS} planned delivery time date dt at on by for",
    ),
    "time": (
        "time duration runtime",
        f"{_PLANNED} {_OF_OPERATIONS} run running proc processing production cycle unit piece "
        "variable fixed total",
    ),
    "setup": ("setup changeover", f"{_PLANNED} {_OF_OPERATIONS} time duration"),
    "sequence": ("sequence seq op", f"{_OF_OPERATIONS} {_IDENTIFIERS} order index position"),
    "power": (
        "power",
        "machine nominal rated electric electrical draw connected installed load rating",
    ),
}
# These ask for a job, and so name its due date, but only beside one of `DATES`.
WISHES = {"req", "requested", "required", "need", "needed", "wanted"}
DATES = {"date", "dt"}
# A header with one of these may head cells such as "Lot", which say what each time is for.
BASES = {"basis", "base", "per"}
# In the header of a time, these say what it is for.
FOR_A_PIECE = {"unit", "piece", "cycle", "variable"}
FOR_AN_ORDER = {"fixed", "total"}
# Beside a word for a time or a date, these say which end of a span it is.
STARTS = {"from", "start", "starts", "begin", "begins", "beginning", "open", "opens", "von"}
ENDS = {"to", "end", "ends", "ending", "until", "finish", "close", "closes", "bis", "ende", "he"}

# Where no table lists the stages, numbers under such a header are not taken for one.
NO_STAGE = re.compile(
    r"total|\bsum\b|price|cost|weight|\blead|slack|\bweek|date\b|value|\bid\b|\bno\b|number|#|"
    r"\byear|built|serial|\bnr\b|^index$",
    re.IGNORECASE,
)
# Nor under one of these, unless it has a unit of time.
NO_STAGE_WITHOUT_UNIT = re.compile(
    r"\bdue|deadline|deliver|release|earliest|latest|set-? ?up|change-? ?over|clean|shift|"
    r"calendar|holiday|mainten|downtime|\bbreak|\bclos(?:ed|ure)|outage|avail|capacit|\bwait|"
    r"\blag|delay|transport|transfer|buffer|blocking|crew|operator|worker|staff|labou?r|personnel|"
    r"skill|\btool|\bmou?ld|fixture|(?:batch|lot) ?size|predecess|preced|successor|depend|\bprio|"
    r"eligib|permit|allowed|yield|scrap|efficien|\boee|speed|\brate\b|power|tariff|quantit|\bqty|"
    r"status|frozen|overlap|\bmax|\bminimum|limit|time\b|duration|\bstart|\bend\b|routing|\bevery|"
    r"repeat|arriv|urgen|^pos(?:ition)?\W*$",
    re.IGNORECASE,
)
HELP_SHEET = "How to fill this in"
MACHINES = re.compile(r"machine|equipment|resource|^lines$", re.IGNORECASE)
PRICES = re.compile(r"price|preis|tariff|\bspot|\blmp\b|day.?ahead", re.IGNORECASE)
MARKET = re.compile(r"\b(?:el)?spot|\blmp\b|day.?ahead|market", re.IGNORECASE)
# With a unit of time, such a header may be a stage, or a moment in the life of a job.
MOMENT = re.compile(
    r"\bdue|deadline|deliver|releas|earliest|latest|avail|arriv|ready|receiv|needed|wanted|"
    r"\bstart|\bend\b|\b(?:by|at|until|before|after)$",
    re.IGNORECASE,
)
PRIORITY = re.compile(r"\bprio|urgen", re.IGNORECASE)
SWITCH = re.compile(r"(?:is)?(?:enabled|active|inuse)")
CHANGEOVER = re.compile(r"change-? ?over|set-? ?up|clean|transition", re.IGNORECASE)
LEVEL = re.compile(r"level|speed|mode", re.IGNORECASE)
OPEN = re.compile(r"shift|\bopen|working|(?<!un)avail", re.IGNORECASE)
BREAK = re.compile(r"break(?! ?down)|pause|lunch", re.IGNORECASE)
CLOSED = re.compile(
    r"holiday|down|mainten|clos(?:ed|ure|ing)|outage|\bstop|repair|unavail|service", re.IGNORECASE
)
