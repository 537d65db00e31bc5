"""The blind listening test of Schwarz and O'Leary (2015), section 4.

    python -m benchmarks.listening make FOLDER -o test.html [--methods weave descriptor loop]
    python -m benchmarks.listening report test.key.json ANSWERS... -o results

Send listeners the page, and keep the key. Each sends back the file of answers that the page saves.
"""
