"""A figure that a notebook shows, though pyplot has not been imported."""

import io

from matplotlib.figure import Figure


class ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        self.savefig(content := io.BytesIO(), format="png", dpi=110)
        return content.getvalue()
