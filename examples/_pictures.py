"""Pictures for the examples, which also run without matplotlib."""

from pathlib import Path


def save(name, draw, panels=1):
    """Call `draw` with each panel's axes, and write name.png into the current folder."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        print('For a picture, install matplotlib: pip install ".[plot]"')
        return
    figure = Figure(figsize=(4.4 * panels + 0.8, 3.6), layout="constrained")
    draw(*figure.subplots(1, panels, squeeze=False)[0])
    path = Path(f"{name}.png")
    figure.savefig(path, dpi=80)
    print(f"Picture: {path.resolve()}")
