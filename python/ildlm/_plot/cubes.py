"""Renders cubes in parallel projection with a depth buffer.

The cubes of a wave function number up to millions and pass through one another, which no order of painting
shows correctly. The viewer looks from +x, -y and +z, so y leads into the page.
"""

from dataclasses import dataclass

import numpy as np

_AZIMUTH, _ELEVATION = np.radians(24), np.radians(20)
RIGHT = np.array([np.cos(_AZIMUTH), np.sin(_AZIMUTH), 0])
TO_VIEWER = np.array([RIGHT[1] * np.cos(_ELEVATION), -RIGHT[0] * np.cos(_ELEVATION), np.sin(_ELEVATION)])
UP = np.cross(TO_VIEWER, RIGHT)

# The brightness of the faces normal to x, y and z, and of an edge.
SHADES = np.array([0.68, 0.88, 1.0, 0.0])
EDGE = 3
EDGE_SHARE = 1 / 700  # of the image's width


def project(points: np.ndarray) -> np.ndarray:
    """From (x, y, z) to (right, up), along the last axis."""
    return points @ np.array([RIGHT, UP]).T


@dataclass(frozen=True)
class Image:
    pixels: np.ndarray  # RGBA, the lowest row first
    extent: tuple[float, float, float, float]  # left, right, bottom, top


def _sprite(side: float, edge_width: float) -> tuple[np.ndarray, np.ndarray]:
    """The depth (-inf beside the cube) and shade of each pixel around its centre. Lengths are in pixels."""
    reach = int(side / 2 * max(abs(RIGHT).sum(), abs(UP).sum())) + 1
    offsets = np.arange(-reach, reach + 1)
    origin = offsets[:, None, None] * UP + offsets[None, :, None] * RIGHT
    # Each ray lies within an axis's pair of faces over an interval of depths.
    middle, half_length = -origin / TO_VIEWER, side / 2 / abs(TO_VIEWER)
    front, back = (middle + half_length).min(axis=2), (middle - half_length).max(axis=2)
    shade = (middle + half_length).argmin(axis=2)
    if edge_width > 0:
        surface = origin + front[..., None] * TO_VIEWER
        shade[(abs(surface) > side / 2 - edge_width).sum(axis=2) > 1] = EDGE
    return np.where(front > back, front, -np.inf).astype(np.float32), shade.astype(np.int32)


def render(
    centres: np.ndarray,
    sides: np.ndarray,
    outlined: np.ndarray,
    colour: np.ndarray,
    palette: np.ndarray,
    width: int,
) -> Image:
    """`colour` indexes the RGB rows of `palette`. The image's longer side has about `width` pixels."""
    flat = project(centres)
    reach = (sides / 2 * max(abs(RIGHT).sum(), abs(UP).sum()))[:, None]
    low, high = (flat - reach).min(axis=0), (flat + reach).max(axis=0)
    scale = width / (high - low).max()
    margin = 3
    columns, rows = np.ceil((high - low) * scale).astype(int) + 2 * margin + 1
    places = np.rint((flat - low) * scale).astype(int) + margin
    depths = centres @ TO_VIEWER * scale
    depth = np.full((rows, columns), -np.inf, dtype=np.float32)
    code = np.full((rows, columns), -1, dtype=np.int32)

    # Cubes whose sides agree to half a pixel share a sprite.
    kinds = 2 * np.rint(2 * sides * scale).clip(2).astype(int) + outlined
    for kind in np.unique(kinds):
        relief, shade = _sprite(kind // 2 / 2, kind % 2 * max(EDGE_SHARE * width, 1))
        radius = len(relief) // 2
        for cube in np.flatnonzero(kinds == kind):
            column, row = places[cube]
            window = np.s_[row - radius : row + radius + 1, column - radius : column + radius + 1]
            surface = relief + np.float32(depths[cube])
            visible = surface > depth[window]
            np.copyto(depth[window], surface, where=visible)
            np.copyto(code[window], shade + len(SHADES) * int(colour[cube]), where=visible)

    shaded = (palette[:, None, :] * SHADES[:, None]).reshape(-1, 3)
    colours = np.vstack([np.c_[shaded, np.ones(len(shaded))], [1, 1, 1, 0]])  # the last is the background
    left, bottom = low - (margin + 0.5) / scale
    pixels = np.rint(255 * colours).astype(np.uint8)[code]
    return Image(pixels, (left, left + columns / scale, bottom, bottom + rows / scale))
