"""The words by which scenes and recordings are compared, and what some of them imply."""

import functools
import re

from plugin_host.cues.rows import words
from plugin_host.jobs.spot.slugs import EXTERIOR, INTERIOR

_ENDING = re.compile(r"(?<=\w{3})(?:ing|i?es|(?<!s)s|y|e)$")  # so that waves meets wave
_KEPT_WHOLE = {  # or they would meet other words: plane and plan, parking and park
    *("parking", "clearing", "landing", "living", "training", "winding"),
    *("bare", "busy", "care", "mine", "plane", "store", "tube"),
}
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)")
_TAKE = re.compile(r"\b(?:take|tk|v) \d+")
_ABSENT = re.compile(r"\b(?:no|without|minus) \w+(?: or \w+)*")  # no birds or traffic
_COMPOUNDS = {
    "room tone": "roomtone",
    "room tones": "roomtone",
    "roomtones": "roomtone",
    "night club": "nightclub",
    "car park": "parking",
    "car bys": "traffic",
    "cars passing": "traffic",
    "subway car": "subway",
    "train car": "train",
    "fire station": "firehouse",
    "police station": "police",
    "gas station": "forecourt",
    "petrol station": "forecourt",
    "space station": "spaceship",
    "bowling alley": "bowling",
    "pool hall": "billiards",
    "court room": "courtroom",
    "roof top": "rooftop",
    **{f"{craft} cabin": craft for craft in ("plane", "airplane", "aircraft", "airliner", "jet")},
    "coffee shop": "cafe",
    "class room": "classroom",
    "bed room": "bedroom",
    "rest room": "restroom",
    "rain forest": "rainforest",
    "back yard": "backyard",
    "air conditioner": "hvac",
    "air conditioning": "hvac",
}
_COMPOUND = re.compile(rf"\b(?:{'|'.join(_COMPOUNDS)})\b")
_NOISE = {
    *("a", "an", "and", "at", "by", "for", "from", "in", "of", "on", "the", "to", "with", "s"),
    *("sc", "scene", "amb", "ambience", "ambiences", "ambiance", "atmos", "bg"),
    *("mono", "stereo", "wav", "mov", "mp", "mxf"),
}


def plain_words(text: str) -> list[str]:
    """In lower case and in order, without filler, take numbers, or what is said to be absent."""
    spaced = _WORD_BREAK.sub(" ", text)
    found = re.findall("[a-z0-9]+", spaced.lower()) if text.isascii() else words(spaced)
    kept = _ABSENT.sub("", _TAKE.sub("", " ".join(found)))
    joined = _COMPOUND.sub(lambda compound: _COMPOUNDS[compound[0]], kept)
    return [word for word in joined.split() if word not in _NOISE]


@functools.lru_cache(maxsize=1 << 16)
def stem(word: str) -> str:
    if word.isdigit():
        return word.lstrip("0") or "0"
    single = word.removesuffix("s")
    return single if single in _KEPT_WHOLE else _ENDING.sub("", word)


def _stems(text: str) -> frozenset[str]:
    return frozenset(map(stem, text.split()))


SETTING_OF_WORD = {
    **dict.fromkeys(("int", "interior", "interiors", "inside", "indoor", "indoors"), INTERIOR),
    **dict.fromkeys(("ext", "exterior", "exteriors", "outside", "outdoor", "outdoors"), EXTERIOR),
}
# Words that fit too many places to choose one: a LIVING ROOM is no ENGINE ROOM.
VAGUE = _stems(
    "room house home apartment flat building area place space main front back side upper lower "
    "upstairs downstairs old new big small large little long high low dark quiet busy empty near "
    "distant edge end top bottom north south east west lot door window"
)
WEATHER = _stems("rain raining drizzle downpour storm thunder thunderstorm hail snow blizzard")
ROOM_TONE = _stems("roomtone")
LIKE_ROOM_TONE = _stems("hvac ventilation aircon")
AIR = _stems("air wind breeze")
DAY_LIFE = _stems("bird birdsong songbird")
NIGHT_LIFE = _stems("cricket insect")
GREEN = _stems(  # where that life is heard
    "forest woods woodland clearing park garden yard backyard porch field meadow countryside farm "
    "lake pond river swamp marsh cemetery graveyard suburb"
)

# Places that sound alike, so that one may stand in for another.
_INDOORS = (
    "restaurant diner cafe cafeteria canteen bistro coffeehouse brasserie",
    "bar pub tavern saloon nightclub",
    "office bullpen newsroom workplace",
    "hospital ward clinic infirmary",
    "school classroom college university",
    "church cathedral chapel temple mosque synagogue monastery",
    "prison jail cell penitentiary",
    "factory industrial workshop foundry mill",
    "warehouse hangar depot",
    "shop store supermarket mall grocery",
    "hallway corridor hall stairwell",
    "lobby foyer reception",
    "bathroom restroom toilet washroom",
    "basement cellar",
    "kitchen galley",
    "bedroom",
    "police precinct",
    "courtroom courthouse court tribunal",
    "museum gallery",
    "library archive",
    "theater theatre cinema auditorium",
    "hotel motel",
    "laboratory lab",
    "elevator lift",
    "laundromat laundrette launderette laundry",
)
_OUTDOORS = (
    "forest woods woodland clearing grove",
    "jungle rainforest tropical",
    "street city urban downtown town avenue boulevard sidewalk alley square plaza",
    "traffic road highway freeway motorway intersection",
    "suburb suburban neighborhood neighbourhood backyard yard garden driveway porch",
    "park playground garden",
    "beach seaside shore coast sea ocean surf waves",
    "harbor harbour dock port marina pier nautical",
    "lake lakeside pond",
    "river stream creek brook",
    "swamp marsh bog wetland",
    "field meadow grassland prairie countryside rural",
    "farm farmyard ranch",
    "mountain alpine cliff summit",
    "desert dunes",
    "tundra arctic",
    "cemetery graveyard churchyard",
    "roof rooftop balcony",
)
_EITHER = (
    "cave cavern underground tunnel mine sewer",
    "subway metro tube",
    "train railway",
    "plane airplane aeroplane aircraft airliner jet cockpit",
    "car taxi cab van truck vehicle",
    "bus coach tram",
    "airport terminal",
    "boat ship ferry yacht",
    "market bazaar marketplace",
    "parking garage carpark",
    "stadium arena sport gym",
    "fire campfire fireplace bonfire",
    "rain drizzle downpour",
    "storm thunder thunderstorm",
)
INDOOR = _stems(" ".join(_INDOORS)) | ROOM_TONE | LIKE_ROOM_TONE
OUTDOOR = _stems(" ".join(_OUTDOORS)) | DAY_LIFE | NIGHT_LIFE | _stems("cicada frog")
_GROUPS = tuple(map(_stems, (*_INDOORS, *_OUTDOORS, *_EITHER)))
PLACES = frozenset().union(*_GROUPS) - WEATHER
ALIKE = {
    word: frozenset().union(*(each for each in _GROUPS if word in each)) - {word}
    for group in _GROUPS
    for word in group
}

# The CatIDs of the Universal Category System 8.2 that hold backgrounds, with what each means.
_CATEGORIES = """
AMBAir air; AMBAlpn alpine; AMBAmus amusement fair; AMBBird birdsong; AMBCele celebration party;
AMBCnst construction; AMBDsrt desert; AMBEmrg emergency; AMBFarm farm; AMBForst forest;
AMBGras grassland; AMBHome home; AMBHosp hospital; AMBInd industrial; AMBInsc insect;
AMBLake lakeside; AMBMrkt market; AMBNaut nautical; AMBOffc office; AMBPark park; AMBPrisn prison;
AMBPrtst protest; AMBPubl public; AMBRest restaurant bar; AMBRlgn church; AMBRoom roomtone;
AMBRurl rural; AMBSchl school; AMBSea seaside; AMBSprt sport; AMBSubn suburban; AMBSwmp swamp;
AMBTech laboratory; AMBTown town; AMBTraf traffic; AMBTran station airport; AMBTrop tropical;
AMBTndra tundra; AMBUndr underground; AMBUndwtr underwater; AMBUrbn urban; AMBWar war battle;
AEROInt aircraft interior; BOATInt boat interior; TRNInt train interior; VEHInt vehicle interior;
TRNSbwy subway; ANMLInsc insect; ANMLAmph frog; BIRDSong birdsong; CRWDWalla crowd;
CRWDConv crowd; CRWDQuiet crowd; CRWDChld children; CRWDSprt crowd sport; FIREBurn fire;
MACHHvac hvac; MACHFan fan; ELECBuzz hum; WATRFlow river; WATRSurf surf; WATRWave waves;
WATRLap water; WATRFall waterfall; WATRFoun fountain; WATRDrip drips; RAINInt rain interior;
WINDInt wind interior; AMB; RAIN rain; WIND wind; STORM storm; HAIL hail; THUN thunder;
BIRD bird; CRWD crowd; FIRE fire; MACH machine; TRN train; WATR water
"""
_MEANINGS = {row.split()[0].upper(): row.split()[1:] for row in _CATEGORIES.split(";")}
# How its CatIDs of single sounds begin.
_SINGLE_SOUNDS = (
    "AERO AIR ALRM ANML BEEP BELL BLLT BOAT CERM CHAIN CHEM CLOCK CLOTH CMPT COM CREA DESTR DIRT "
    "DOOR DRWR DSGN ELEC EQUIP EXPL FEET FGHT FOLY FOOD FRWK GAME GEO GLAS GORE GUN HMN HORN ICE "
    "LASR LETHR LIQ MAG MECH METL MOTR MOVE MUSC OBJ PAPR PLAS ROBT ROCK ROPE RUBR SCI SNOW SPRT "
    "SWSH TOOL TOON TOY UI VEGE VEH VOX WEAP WHSH WHST WING WNDW WOOD"
)
_FAMILIES = "|".join([*_SINGLE_SOUNDS.split(), *(each for each in _MEANINGS if len(each) < 6)])
CAT_ID = re.compile(rf"\b({_FAMILIES})([A-Z][a-z]+)\b")


def category_words(cat_id: str) -> list[str] | None:
    """What a CatID means. None for one of single sounds, such as DOORWood."""
    parts = CAT_ID.fullmatch(cat_id)
    if cat_id.upper() in _MEANINGS or parts is None or parts[1] not in _MEANINGS:
        return _MEANINGS.get(cat_id.upper())
    return [*_MEANINGS[parts[1]], parts[2].lower()]
