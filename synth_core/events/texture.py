"""A texture whose method plays only the bed."""

from synth_core.errors import warn
from synth_core.events.parting import Parting
from synth_core.texture import Texture


class PartedTexture(Texture):
    """Where the recordings cannot be parted, it is the whole texture and has no events."""

    def __init__(self, whole: Texture, parting: Parting) -> None:
        if parting.obstacle is None:
            super().__init__(parting.bed, whole.method_name, whole.settings)
        else:
            vars(self).update(vars(whole))
        self.parting, self.has_events = parting, bool(parting.groups)

    def warn_if_whole(self) -> None:
        if self.parting.obstacle is not None:
            warn(
                f"{self.corpus.name} cannot be parted into a bed and events: "
                f"{self.parting.obstacle}. All of it plays as the bed, whatever events is set to."
            )
