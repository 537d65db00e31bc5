"""The settings of live playing. Free of numpy, so that --help answers at once."""

from synth_core.parameters import Parameter

BLOCK_SIZE = Parameter("--block-size", 512, "larger is safer, smaller answers sooner", 32, 8192)
