"""The page, which names no method, and the key that says which sound is which."""

import base64
import json
import random
import secrets
from collections.abc import Sequence
from pathlib import Path

from benchmarks.listening.stimuli import ORIGINAL, Trial

_HERE = Path(__file__).parent


def page_and_key(trials: Sequence[Trial]) -> tuple[str, str]:
    """The names are drawn afresh, so that no command line gives them away."""
    test, shown, keyed, sounds = _new_name(), [], [], {}
    for trial in trials:
        reference, names = _new_name(), {kind: _new_name() for kind in trial.sounds}
        sounds[reference] = trial.sounds[ORIGINAL]
        sounds |= {name: trial.sounds[kind] for kind, name in names.items()}
        shown.append({"reference": reference, "stimuli": sorted(names.values())})
        keyed.append({"recording": trial.recording, "stimuli": names})
    blocks = [
        f'<script type="audio/flac" id="{name}">{base64.b64encode(flac).decode()}</script>'
        for name, flac in random.sample(list(sounds.items()), len(sounds))
    ]
    design = json.dumps({"test": test, "trials": shown})
    blocks += [
        f'<script type="application/json" id="design">{design}</script>',
        f'<script type="module">\n{_text_of("page.js")}</script>',
    ]
    page = _text_of("page.html").replace("<!-- scripts -->", "\n".join(blocks))
    return page, json.dumps({"test": test, "trials": keyed}, indent=2)


def _new_name() -> str:
    return secrets.token_hex(6)


def _text_of(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")
