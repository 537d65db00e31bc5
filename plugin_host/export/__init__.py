"""A plan as files: stems, a mix, a plot and DAW projects."""
