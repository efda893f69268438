"""The words that belong to the ground: levels on index contours, and the names of areas."""

import math
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QPainter, QPainterPath, QPen

from virtualmine._scene import colours
from virtualmine._scene.ground.landscape import Landscape
from virtualmine._scene.overlay.markers import blank
from virtualmine._scene.overlay.name_tags import font
from virtualmine._scene.shot import Frame
from virtualmine._site.arrays import Floats

_CANDIDATES = 120
_MOST_LEVELS = 10
_APART_PX = 110  # Labels of one level keep three times as far apart.
_SHARPNESS = 2


def draw_lettering(painter: QPainter, frame: Frame, scale: float, taken: list[QRectF]) -> None:
    landscape, ground = frame.landscape, colours.GROUND[frame.theme]
    if landscape is None or frame.view == "tip":
        return
    ratio = painter.device().devicePixelRatioF() * _SHARPNESS

    def write(text: str, at: list[float], angle_deg: float, colour: colours.Rgb, size_px: float) -> bool:
        image = _haloed(text, round(size_px * scale), colour, ground.high, ratio)
        size = image.deviceIndependentSize()
        box = QRectF(QPointF(-size.width() / 2, -size.height() / 2), size)
        if any(map(box.translated(*at).intersects, taken)):
            return False
        taken.append(box.translated(*at))
        painter.save()
        painter.translate(*at)
        painter.rotate(angle_deg)
        painter.drawImage(box, image)
        painter.restore()
        return True

    for index, at in _visible(frame, landscape, landscape.area_spots):
        name = landscape.area_names[index]
        if {name.layer, "labels"} <= frame.layers:
            tone = np.array(name.colour)
            red, green, blue = (tone * 0.65 if frame.theme == "day" else 0.4 + tone * 0.6).tolist()
            write(" ".join(name.text.split())[:40], at, 0, (red, green, blue), 13)
    if {"contours", "ground"} <= frame.layers:
        spots = landscape.label_spots
        placed: list[tuple[list[float], float]] = []
        for index, at in _visible(frame, landscape, spots[:, 0]):
            level_m = float(spots[index, 0, 2])
            if len(placed) < _MOST_LEVELS and all(
                math.dist(at, other) > _APART_PX * scale * (3 if other_m == level_m else 1)
                for other, other_m in placed
            ):
                across, down = frame.camera.project(spots[index, 1:])[0][0] - at
                angle_deg = (math.degrees(math.atan2(down, across)) + 90) % 180 - 90
                if write(f"{round(level_m, 3) + 0:.10g}", at, angle_deg, ground.contour, 12):
                    placed.append((at, level_m))


def _visible(frame: Frame, landscape: Landscape, points: Floats) -> list[tuple[int, list[float]]]:
    camera, (left, top, right, bottom) = frame.camera, frame.clear_px
    pixels, depths_m = camera.project(points)
    x, y = pixels.T
    inside = (x > left + 30) & (x < right - 30) & (y > top + 14) & (y < bottom - 14)
    near = np.flatnonzero(inside & (depths_m < camera.distance_m * 2 + 200))[:_CANDIDATES]
    if len(near):
        near = near[landscape.relief.in_sight(camera.eye, points[near])]
    return list(zip(near.tolist(), pixels[near].tolist(), strict=True))


@lru_cache(maxsize=256)
def _haloed(text: str, size_px: int, colour: colours.Rgb, halo: colours.Rgb, ratio: float) -> QImage:
    metrics = QFontMetricsF(font(size_px))
    image = blank(QSizeF(metrics.horizontalAdvance(text) + 8, metrics.height() + 4), ratio)
    glyphs = QPainterPath()
    glyphs.addText(4, 2 + metrics.ascent(), font(size_px), text)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.strokePath(glyphs, QPen(QColor.fromRgbF(*halo, 0.85), 3.5, j=Qt.PenJoinStyle.RoundJoin))
        painter.fillPath(glyphs, QColor.fromRgbF(*colour))
    return image
