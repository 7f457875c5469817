"""What the dispersed screens share: a tile of dots, each dot one pixel or a block of them."""

from rip.core.raster import Array, Dpi
from rip.core.values import frozen
from rip.screenlab.design.field import Pair, stretch_of
from rip.screenlab.design.limits import (
    MAX_SIZE_PX,
    MIN_SIZE_PX,
    check_dpi,
    check_min_dot,
    check_size,
)
from rip.screenlab.design.method import require
from rip.screenlab.design.min_dot import block_for


@frozen
class DotGrid:
    """The dots of a tile. Its sides are rounded up to a multiple of `multiple` dots."""

    dpi: Dpi
    size_px: int
    min_dot_px: int
    multiple: int = 1
    most_px: int = MAX_SIZE_PX

    def __post_init__(self) -> None:
        check_dpi(self.dpi)
        check_size(self.size_px, self.most_px)
        check_min_dot(self.min_dot_px)
        require(
            min(self.shape) >= MIN_SIZE_PX,
            f"a tile of {self.size_px} pixels is too small for dots of {self.min_dot_px} pixels; "
            f"ask for a size of {MIN_SIZE_PX * max(self.block)} or more",
        )

    @property
    def block(self) -> tuple[int, int]:
        """A dot's pixels, across and down."""
        return block_for(self.min_dot_px, self.dpi)

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of dots."""
        across, down = (-(-self.size_px // (px * self.multiple)) for px in self.block)
        return down * self.multiple, across * self.multiple

    @property
    def stretch(self) -> Pair:
        return stretch_of((self.dpi[0] / self.block[0], self.dpi[1] / self.block[1]))

    @property
    def own_dpi(self) -> Dpi | None:
        """None if the design suits any resolution, as one for square pixels does."""
        return None if self.dpi[0] == self.dpi[1] else self.dpi

    @property
    def facts(self) -> dict[str, list[int]]:
        return {"dot_px": list(self.block)}

    def in_pixels(self, ranks: Array) -> Array:
        """The dots' ranks for each of their pixels."""
        return ranks.repeat(self.block[0], axis=-1).repeat(self.block[1], axis=-2)
