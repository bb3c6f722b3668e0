import matplotlib
from matplotlib.figure import Figure

OURS, THEIRS, INK = "#2563eb", "#d97706", "#17263c"


def draw(costs, path):
    """`costs` has a title, the peer's name, Sticky's cost and the peer's, for each case."""
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "sticky", "font.size": 10})
    figure = Figure(figsize=(7.5, 3), layout="constrained")
    axes = figure.subplots()
    for row, (_, peer, ours, theirs) in enumerate(costs):
        axes.plot([ours, theirs], [row, row], color="#c8d1dc", zorder=1)
        axes.scatter([ours, theirs], [row, row], color=[OURS, THEIRS], s=55)
        ratio = f"{float(f'{theirs / ours:.2g}'):,.0f}×"
        for x, text, colour, offset, align in [
            (ours, "Sticky", OURS, (-8, -3), "right"),
            (theirs, peer, THEIRS, (8, -3), "left"),
            ((ours * theirs) ** 0.5, ratio, INK, (0, 4), "center"),
        ]:
            axes.annotate(
                text, (x, row), offset, textcoords="offset points", color=colour, ha=align
            )
    axes.set_xscale("log")
    axes.margins(0.13, 0.15)
    axes.invert_yaxis()
    axes.set_yticks(range(len(costs)), [title for title, *_ in costs])
    axes.set_xlabel("Cost: CPU seconds × summed variance of the inclusion probabilities")
    axes.tick_params(left=False)
    axes.minorticks_off()
    axes.spines[["top", "right", "left"]].set_visible(False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
