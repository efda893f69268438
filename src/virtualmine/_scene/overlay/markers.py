"""Where each vehicle is on the screen, and the marker that stands in for one too small or hidden to see."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from virtualmine._scene.camera.lens import Camera, Rect
from virtualmine._scene.shot import Frame
from virtualmine._scene.vehicles.gliding import Figure
from virtualmine._screen.theme import PALETTES

MARKER_BELOW_PX = 16.0
_QUIET = "#39424f"
_CORNERS = np.array([(x, y, z) for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (0, 1)])
_LIMBS = (
    ((-0.38, 0.08), (0, -0.24), (0.38, 0.08)),
    ((0, -0.24), (0, 0.16), (-0.26, 0.66)),
    ((0, 0.16), (0.26, 0.66)),
)


class Spot(NamedTuple):
    figure: Figure
    box: QRectF | None  # What the vehicle or its marker covers; None when it is off the screen.
    marked: bool = False


def spots(frame: Frame, scale: float, markers_only: bool) -> list[Spot]:
    """Ours first. A harmless vehicle behind a wall is left out, except from an overview."""
    figures, camera = frame.figures, frame.camera
    if not figures:
        return []
    middles = np.array([figure.middle for figure in figures])
    sizes_m = np.array([(f.body.length_m, f.body.width_m, f.body.height_m) for f in figures])
    middles_px, depths_m = camera.project(middles + sizes_m * (0, 0, 0.5))
    inside = ((middles_px > frame.clear_px[:2]) & (middles_px < frame.clear_px[2:])).all(axis=1) & (
        depths_m > 0
    )
    for left, top, right, bottom in frame.covered_px:
        inside &= ~((middles_px > (left, top)) & (middles_px < (right, bottom))).all(axis=1)
    small = camera.length_px(middles, sizes_m[:, 0]) < MARKER_BELOW_PX
    hidden = np.zeros(len(figures), bool)
    if frame.landscape:
        hidden[inside] = ~frame.landscape.relief.in_sight(camera.eye, (middles + sizes_m * (0, 0, 1))[inside])
    is_whole = inside & ~small & ~hidden & (not markers_only)
    extents, found = iter(extents_px(camera, list(compress(figures, is_whole)))), []
    for index, figure in enumerate(figures):
        is_own = figure is frame.own
        if not inside[index]:
            found.append(Spot(figure, None))
        elif is_whole[index]:
            left, top, right, bottom = next(extents)
            found.append(Spot(figure, QRectF(left, top, right - left, bottom - top)))
        elif not hidden[index] or is_own or figure.level != "clear" or frame.is_overview:
            (x, y), half = middles_px[index].tolist(), (13 if is_own or figure.body.is_person else 9) * scale
            found.append(Spot(figure, QRectF(x - half, y - half, 2 * half, 2 * half), marked=True))
    return found


def extents_px(camera: Camera, figures: Sequence[Figure]) -> list[Rect]:
    if not figures:
        return []
    sizes_m = np.array([(f.body.length_m, f.body.width_m, f.body.height_m) for f in figures])[:, None]
    corners = np.array([f.middle for f in figures])[:, None] + (_CORNERS * sizes_m) @ np.array(
        [f.axes for f in figures]
    )
    pixels = camera.project(corners.reshape(-1, 3))[0].T.reshape(2, len(figures), -1)
    return list(zip(*pixels.min(axis=2).tolist(), *pixels.max(axis=2).tolist(), strict=True))


def draw_markers(painter: QPainter, frame: Frame, found: list[Spot]) -> None:
    palette = PALETTES[frame.theme]
    for spot in reversed(found):
        figure = spot.figure
        if spot.box is None or not spot.marked:
            continue
        if figure is frame.own:
            colour = palette.disabled if figure.silent else palette.accent
        else:
            colour = _QUIET if figure.level == "clear" else palette.level[figure.level]
        if figure.body.is_person:
            _draw_person(painter, spot.box, colour)
            continue
        turn_rad = None if figure.heading_rad is None else figure.heading_rad - frame.camera.yaw_rad
        draw_marker(painter, spot.box.center(), turn_rad, colour, spot.box.width() / 2)


def _draw_person(painter: QPainter, box: QRectF, colour: str) -> None:
    """A walking figure on a disc."""
    centre, radius = box.center(), box.width() / 2
    painter.setPen(QPen(QColor("white"), radius / 8))
    painter.setBrush(QColor(colour))
    painter.drawEllipse(centre, radius, radius)
    ink = QColor("black" if QColor(colour).lightnessF() > 0.4 and QColor(colour).greenF() > 0.5 else "white")
    painter.setPen(QPen(ink, radius / 5.5, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
    painter.setBrush(ink)
    painter.drawEllipse(centre + QPointF(0, -0.56) * radius, radius / 10, radius / 10)
    for limb in _LIMBS:
        painter.drawPolyline([centre + QPointF(x, y) * radius for x, y in limb])


def draw_marker(painter: QPainter, at: QPointF, turn_rad: float | None, colour: str, size: float) -> None:
    """An arrowhead turned anticlockwise from straight up, or a dot when the heading is unknown."""
    turn_deg = None if turn_rad is None else round(math.degrees(turn_rad) / 6) % 60 * 6
    image = _marker(turn_deg, colour, round(size), painter.device().devicePixelRatioF())
    half = image.deviceIndependentSize().width() / 2
    painter.drawImage(round(at.x() - half), round(at.y() - half), image)


@lru_cache(maxsize=1024)
def _marker(turn_deg: int | None, colour: str, size: int, pixel_ratio: float) -> QImage:
    image = blank(QSizeF(3 * size, 3 * size), pixel_ratio)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(1.5 * size, 1.5 * size)
        painter.rotate(-(turn_deg or 0))
        painter.setPen(QPen(QColor("white"), max(size / 6, 1.5), j=Qt.PenJoinStyle.RoundJoin))
        painter.setBrush(QColor(colour))
        if turn_deg is None:
            painter.drawEllipse(QPointF(), size * 0.7, size * 0.7)
        else:
            painter.drawPolygon(
                [QPointF(x, y) * size for x, y in ((0, -1.1), (0.8, 0.9), (0, 0.45), (-0.8, 0.9))]
            )
    return image


def blank(size: QSizeF, pixel_ratio: float) -> QImage:
    image = QImage((size * pixel_ratio).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(0)
    return image
