"""One small cut, written as each program would export it, at 25 fps.

Cliff runs from 0 to 10 s, Café from 10 to 25.48 s, and Hut from 30 to 40 s.
"""

import json

EDL = """\
TITLE:   Reel 1
FCM: NON-DROP FRAME

001  A001     V     C        09:00:00:00 09:00:10:00 01:00:00:00 01:00:10:00
* FROM CLIP NAME:  Cliff
* LOC: 01:00:02:00 RED     Gulls
002  A001     AA    C        09:00:00:00 09:00:10:00 01:00:00:00 01:00:10:00
* FROM CLIP NAME:  Boom
003  A001     V     C        09:00:10:00 09:00:10:00 01:00:10:00 01:00:10:00
003  A002     V     D    012 10:00:00:00 10:00:15:12 01:00:10:00 01:00:25:12
* FROM CLIP NAME:  Cliff
* TO CLIP NAME:  Café
004  BL       V     C        00:00:00:00 00:00:04:13 01:00:25:12 01:00:30:00
005  Hut      AA/V  C        11:00:00:00 11:00:05:00 01:00:30:00 01:00:40:00
M2   Hut            012.5                11:00:00:00
"""

RESOLVE_EDL = """\
TITLE: Reel 1
FCM: NON-DROP FRAME

001  001      V     C        01:00:00:00 01:00:00:01 01:00:00:00 01:00:00:01
windy |C:ResolveColorBlue |M:Cliff |D:1

002  001      V     C        01:00:10:00 01:00:10:01 01:00:10:00 01:00:10:01
 |C:ResolveColorRed |M:Café |D:387

003  001      V     C        01:00:30:00 01:00:30:01 01:00:30:00 01:00:30:01
 |C:ResolveColorRed |M:Hut |D:250
"""

RESOLVE_CSV = """\
#,Reel,V,C,Source In,Source Out,Record In,Record Out,Name,Color,Notes
1,A001,V1,C,09:00:00:00,09:00:10:00,01:00:00:00,01:00:10:00,Cliff,,
2,A001,A1,C,09:00:00:00,09:00:10:00,01:00:00:00,01:00:10:00,Boom,,
3,,,,01:00:02:00,01:00:02:01,01:00:02:00,01:00:02:01,,Red,Gulls
4,A002,V1,C,10:00:00:00,10:00:15:12,01:00:10:00,01:00:25:12,Café,,
5,A003,V1,C,11:00:00:00,11:00:10:00,01:00:30:00,01:00:40:00,Hut,,
"""

PREMIERE = """\
Marker Name\tDescription\tIn\tOut\tDuration\tMarker Type\t
Cliff\twindy\t01:00:00:00\t01:00:00:00\t00:00:00:00\tComment\t
\tCafé\t01:00:10:00\t01:00:25:12\t00:00:15:12\tChapter\t
Hut\t\t01:00:30:00\t01:00:40:00\t00:00:10:00\tComment\t
"""

AVID_TEXT = """\
editor\t01:00:00:00\tV1\tred\tCliff\t1
editor\t01:00:10:00\tTC1\tgreen\tCafé\t387
editor\t01:00:30:00\tV1\tblue\tHut\t250
"""

AUDITION = """\
Name\tStart\tDuration\tTime Format\tType\tDescription
Cliff\t0:00.000\t0:00.000\tdecimal\tCue\t
Café\t0:10.000\t0:15.480\tdecimal\tCue\tbusy
Hut\t0:30.000\t0:10.000\tdecimal\tCue\t
"""

REAPER = """\
#,Name,Start,End,Length,Color
R1,Cliff,0:00.000,0:10.000,0:10.000,
R2,Café,0:10.000,0:25.480,0:15.480,FF0000
R3,Hut,0:30.000,0:40.000,0:10.000,
"""

AUDACITY = """\
0.000000\t0.000000\tCliff
10.000000\t25.480000\tCafé
\\\t200.000000\t4000.000000
30.000000\t40.000000\tHut
"""

SPREADSHEET = """\
name,start,end,texture
Cliff,0,10,demo:wind
Café,10,25.48,demo:room
Hut,30,40,demo:fire
"""

PRO_TOOLS = """\
SESSION NAME:\tReel 1
SAMPLE RATE:\t48000.000000
BIT DEPTH:\t24-bit
SESSION START TIMECODE:\t00:59:58:00
TIMECODE FORMAT:\t25 Frame

T R A C K  L I S T I N G
TRACK NAME:\tScenes (Stereo)
COMMENTS:\t
CHANNEL \tEVENT \tCLIP NAME \tSTART TIME \tEND TIME \tDURATION \tSTATE
1 \t1 \t(fade in) \t01:00:00:00\t01:00:01:00\t00:00:01:00\tUnmuted
1 \t2 \tCliff.L \t01:00:01:00\t01:00:09:00\t00:00:08:00\tUnmuted
1 \t3 \t(cross fade) \t01:00:09:00\t01:00:11:00\t00:00:02:00\tUnmuted
1 \t4 \tCafé.L \t01:00:11:00\t01:00:25:12\t00:00:14:12\tUnmuted
1 \t5 \tSpare.L \t01:00:26:00\t01:00:27:00\t00:00:01:00\tMuted
1 \t6 \tHut.L \t01:00:30:00\t01:00:40:00\t00:00:10:00\tUnmuted

2 \t1 \tCliff.R \t01:00:01:00\t01:00:09:00\t00:00:08:00\tUnmuted

M A R K E R S  L I S T I N G
# \tLOCATION \tTIME REFERENCE \tUNITS \tNAME \tTRACK NAME \tTRACK TYPE \tCOMMENTS
1 \t01:00:02:00 \t192000 \tSamples \tGulls \tMarkers \tRuler \t
"""

FCP7 = """\
<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE xmeml>
<xmeml version="4"><sequence id="s1"><name>Reel 1</name>
<rate><timebase>25</timebase><ntsc>FALSE</ntsc></rate>
<timecode><string>01:00:00:00</string><frame>90000</frame><displayformat>NDF</displayformat></timecode>
<media><video><track>
<clipitem><name>Cliff</name><start>0</start><end>-1</end><in>100</in><out>356</out>
<marker><name>Gulls</name><in>150</in><out>-1</out></marker>
<marker><name>Trimmed off</name><in>50</in><out>-1</out></marker></clipitem>
<transitionitem><start>244</start><end>256</end><alignment>center</alignment></transitionitem>
<clipitem><name>Café</name><start>-1</start><end>637</end><in>0</in><out>393</out></clipitem>
<clipitem><name>Spare</name><enabled>FALSE</enabled><start>640</start><end>700</end></clipitem>
<clipitem><name>Hut</name><start>750</start><end>1000</end><in>0</in><out>250</out></clipitem>
</track></video></media></sequence></xmeml>
"""

FCPXML = """\
<?xml version="1.0" encoding="UTF-8"?>
<fcpxml version="1.10"><resources><format id="r1" frameDuration="100/2500s"/>
<asset id="r2" hasVideo="1"/><asset id="r3" hasAudio="1"/></resources>
<library><event name="Day 1"><project name="Reel 1">
<sequence format="r1" tcStart="3600s" tcFormat="NDF"><spine>
<asset-clip name="Cliff" ref="r2" offset="3600s" start="4s" duration="10s">
<asset-clip name="Boom" ref="r3" lane="1" offset="4s" duration="5s"/>
<marker start="6s" duration="100/2500s" value="Gulls"/></asset-clip>
<transition offset="7219/2s" duration="1s"/>
<asset-clip name="Café" ref="r2" offset="3610s" duration="38700/2500s"/>
<gap offset="90637/25s" start="100s" duration="363/25s">
<asset-clip name="Hut" ref="r2" lane="1" offset="2613/25s" duration="10s"/></gap>
</spine></sequence></project></event></library></fcpxml>
"""


def _avid_marker(place, comment, length):
    entries = "".join(
        f'<ListElem><AvProp name="OMFI:ATTB:Name">_ATN_CRM_{key}</AvProp>'
        f'<AvProp name="OMFI:ATTB:{kind}Attribute">{value}</AvProp></ListElem>\n'
        for key, kind, value in [
            ("USER", "String", "editor"),
            ("COM", "String", comment),
            ("TC", "String", place),
            ("LENGTH", "Int", length),
        ]
    )
    return f'<AvClass id="ATTR"><List>\n{entries}<ListElem/></List></AvClass>\n'


AVID_XML = (
    '<?xml version="1.0" encoding="UTF-8" standalone="no" ?>\n'
    '<!DOCTYPE Avid:StreamItems SYSTEM "AvidSettingsFile.dtd">\n'
    '<Avid:StreamItems xmlns:Avid="http://www.avid.com"><Avid:XMLFileData>\n'
    + _avid_marker("01:00:00:00", "Cliff", 1)
    + _avid_marker("01:00:10:00", "Café", 387)
    + _avid_marker("01:00:30:00", "Hut", 250)
    + "</Avid:XMLFileData></Avid:StreamItems>\n"
)


def _node(schema, **fields):
    return {"OTIO_SCHEMA": schema, **fields}


def _frames(count):
    return _node("RationalTime.1", rate=25.0, value=count)


def _range(start, duration):
    return _node("TimeRange.1", start_time=_frames(start), duration=_frames(duration))


_GULLS = _node("Marker.9", name="Gulls", marked_range=_range(150, 0))
_CLIPS = [
    _node("Clip.2", name="Cliff", source_range=_range(100, 250), markers=[_GULLS]),
    _node("Transition.1", in_offset=_frames(6), out_offset=_frames(6)),
    _node("Clip.2", name="Café", source_range=_range(0, 387)),
    _node("Gap.1", source_range=_range(0, 113)),
    _node("Clip.1", name="Hut", media_reference={"available_range": _range(0, 250)}),
]
_STACK = _node("Stack.1", children=[_node("Track.1", kind="Video", children=_CLIPS)])
OTIO = json.dumps(
    _node("Timeline.1", name="Reel 1", global_start_time=_frames(90000), tracks=_STACK), indent=1
)

# Each sample by its file's name, with the time of the cut's first frame.
SAMPLES = {
    "cut.edl": (EDL, 3600),
    "resolve.edl": (RESOLVE_EDL, 3600),
    "resolve.csv": (RESOLVE_CSV, 3600),
    "resolve.txt": (RESOLVE_CSV.replace(",", "\t"), 3600),
    "premiere.csv": (PREMIERE, 3600),
    "avid.txt": (AVID_TEXT, 3600),
    "avid.xml": (AVID_XML, 3600),
    "audition.csv": (AUDITION, 0),
    "reaper.csv": (REAPER, 0),
    "audacity.txt": (AUDACITY, 0),
    "sheet.csv": (SPREADSHEET, 0),
    "protools.txt": (PRO_TOOLS, 3600),
    "fcp7.xml": (FCP7, 3600),
    "cut.fcpxml": (FCPXML, 3600),
    "cut.otio": (OTIO, 3600),
}
