"""Which channels of a wide bed may share one stereo effect."""

from plugin_host.base.layout import Layout, layout_named


def channel_groups(channels: int | Layout) -> list[list[int]]:
    """Each left speaker with its right, and every other channel alone.

    So the centre never bleeds into the LFE, and ambisonic channels are all treated alike.
    """
    layout = channels if isinstance(channels, Layout) else layout_named(channels)
    index_of = {name: index for index, name in enumerate(layout.channel_names)}
    pairs = [
        [index, index_of[f"R{name[1:]}"]]
        for name, index in index_of.items()
        if name.startswith("L") and f"R{name[1:]}" in index_of
    ]
    paired = {index for pair in pairs for index in pair}
    return sorted(pairs + [[index] for index in range(layout.channels) if index not in paired])
