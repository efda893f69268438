"""An off-screen PyVista render, handed to Qt as a picture.

Painting that picture in a plain widget lets any other widget float over it, on every platform.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pyvista as pv
from numpy.typing import NDArray
from PySide6.QtGui import QImage
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkCommand, vtkDataArray, vtkInformation, vtkPoints, vtkUnsignedCharArray
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
from vtkmodules.vtkRenderingCore import vtkActor, vtkProperty, vtkRenderer, vtkTexture
from vtkmodules.vtkRenderingOpenGL2 import vtkOpenGLActor, vtkOpenGLPolyDataMapper, vtkOpenGLShaderProperty

from virtualmine._scene.camera.lens import Camera, Rect
from virtualmine._scene.colours import Rgb
from virtualmine._scene.render.buffers import Mesh
from virtualmine._scene.render.shaders import INK, Program
from virtualmine._site.arrays import Floats

Vector = tuple[float, ...] | Floats

_GL_BLEND = 0x0BE2
_SOFTWARE_PIXELS = 1920 * 1080


class Stage:
    def __init__(self, software: bool) -> None:
        self._software = software
        self._plotter = pv.Plotter(off_screen=True, lighting="none", window_size=[64, 64])
        assert self._plotter.render_window is not None
        self._window = self._plotter.render_window
        self._window.SetMultiSamples(0 if software else 4)
        self._window.SwapBuffersOff()
        self._renderer = self._plotter.renderer
        self._renderer.SetUseOIT(False)
        self._renderer.SetBackgroundAlpha(1)
        self._renderer.GetCullers().RemoveAllItems()  # They would also reorder what is translucent.
        self._actors: list[tuple[int, vtkActor]] = []
        self._pixels = vtkUnsignedCharArray()
        self._smoother = vtkRenderer()
        self._smoother.SetLayer(1)
        self._smoother.UseFXAAOn()
        self._smoother.EraseOff()
        self._smoother.GetFXAAOptions().SetUseHighQualityEndpoints(False)
        self._smoother.GetFXAAOptions().SetEndpointSearchIterations(4)
        self._smoother.AddActor(vtkActor())  # A renderer with nothing to draw skips its filter.
        self._smoother.GetCullers().RemoveAllItems()
        self._window.SetNumberOfLayers(2)
        self._window.AddRenderer(self._smoother)

    def add(self, actor: vtkActor, order: int, blended: bool) -> None:
        """VTK draws actors in the order of its list of them."""
        self._renderer.AddActor(actor)
        self._actors.append((order, actor))
        actor.GetMapper().AddObserver(vtkCommand.StartEvent, self._blend if blended else self._overwrite)
        listed = self._renderer.GetViewProps()
        for _, later in sorted(
            (entry for entry in self._actors if entry[0] > order), key=lambda entry: entry[0]
        ):
            listed.RemoveItem(later)
            listed.AddItem(later)

    def render(self, camera: Camera, pixel_ratio: float, smooth: Rect | None, blank: Rgb) -> QImage:
        """Software OpenGL cannot afford to smooth the edges of a whole frame, only of one part.

        The next frame of the same size overwrites the picture.
        """
        width, height = camera.size_px
        scale = min(1, math.sqrt(_SOFTWARE_PIXELS / (width * height))) if self._software else pixel_ratio
        columns, rows = max(round(width * scale), 2), max(round(height * scale), 2)
        self._window.SetSize(columns, rows)
        if self._pixels.GetNumberOfTuples() != columns * rows:
            self._pixels = vtkUnsignedCharArray()
        self._renderer.SetBackground(*blank[::-1])
        self._aim(camera)
        self._smoother.SetDraw(False)
        if smooth and self._software:
            left, top, right, bottom = np.clip(np.array(smooth) / (width, height, width, height), 0, 1)
            self._smoother.SetViewport(left, top, right, bottom)
            self._smoother.SetDraw(bool(right - left > 0.01 and bottom - top > 0.01))
        self._window.Render()
        self._window.GetRGBACharPixelData(0, 0, columns - 1, rows - 1, 0, self._pixels, 0)
        return QImage(pv.convert_array(self._pixels).data, columns, rows, QImage.Format.Format_RGB32)

    def close(self) -> None:
        self._window.RemoveRenderer(self._smoother)
        self._plotter.close()

    def _blend(self, *_: object) -> None:
        self._window.GetState().vtkglEnable(_GL_BLEND)

    def _overwrite(self, *_: object) -> None:
        """VTK blends even what is opaque, and software OpenGL pays for that at every pixel."""
        self._window.GetState().vtkglDisable(_GL_BLEND)

    def _aim(self, camera: Camera) -> None:
        (width, height), (x, y) = camera.size_px, camera.centre_px
        lens = self._renderer.GetActiveCamera()
        lens.SetPosition(*camera.eye)
        lens.SetFocalPoint(*camera.target)
        lens.SetViewUp(*camera.axes[1])
        lens.SetViewAngle(math.degrees(2 * math.atan(height / 2 / camera.focal_px)))
        lens.SetWindowCenter(1 - 2 * x / width, 2 * y / height - 1)
        lens.SetClippingRange(*camera.depth_range_m)


class Troupe:
    """The actors that share one shader program. They are given new meshes, never built again."""

    def __init__(
        self, stage: Stage, program: Program, order: int, solid: bool = False, spares: int = 0
    ) -> None:
        """Order 0 is the ground. The rest follow from the lowest up, and unless solid they hide nothing."""
        self._stage = stage
        self._program = program
        self._order, self._solid, self._spares = order, solid, spares
        self._shader = vtkOpenGLShaderProperty()
        self._shader.SetVertexShaderCode(program.vertex)
        self._shader.SetFragmentShaderCode(program.fragment)
        self._constants: Mapping[str, object] = {}
        self._uniforms: dict[str, Sequence[float]] = {}
        self._look = vtkProperty()
        self._look.LightingOff()
        self._look.SetFrontfaceCulling(solid)  # Upside down, a face winds the other way.
        self._images: dict[str, NDArray[np.uint8]] = {}
        self._actors: dict[tuple[Mesh, str], vtkActor] = {}  # Those shown most lately come last.

    def set_uniforms(self, values: Mapping[str, Vector]) -> None:
        """Each is a vector, for whichever one of the two shaders names it."""
        vertex, fragment = self._shader.GetVertexCustomUniforms(), self._shader.GetFragmentCustomUniforms()
        for name, value in values.items():
            numbers = value.tolist() if isinstance(value, np.ndarray) else value
            if numbers != self._uniforms.get(name):
                self._uniforms[name] = numbers
                uniforms = vertex if name in self._program.vertex else fragment
                getattr(uniforms, f"SetUniform{len(numbers)}f")(name, numbers)

    def set_constants(self, values: Mapping[str, float | tuple[float, float, float]]) -> None:
        """Define each name in capitals. A change compiles the program again."""
        if values != self._constants:
            self._constants = values
            lines = [
                f"#define {name.upper()} {'vec3' * isinstance(value, tuple)}{value}\n"
                for name, value in values.items()
            ]
            vertex, fragment = (code.replace("\n", "\n" + "".join(lines), 1) for code in self._program)
            self._shader.SetVertexShaderCode(vertex)
            self._shader.SetFragmentShaderCode(fragment)

    def set_textures(self, images: Mapping[str, NDArray[np.uint8]]) -> None:
        for name in self._images.keys() - images.keys():
            self._look.RemoveTexture(name)
        for name, image in images.items():
            if image is not self._images.get(name):
                self._look.RemoveTexture(name)
                self._look.SetTexture(name, _texture(image, mipmap=name == "photo"))
        self._images = dict(images)

    def show(self, meshes: Sequence[Mesh], origin: Floats) -> None:
        """Show just these meshes. The origin of each must stay the same for as long as it is in use."""
        self.show_each([(mesh, origin) for mesh in meshes])

    def show_each(self, placed: Sequence[tuple[Mesh, Floats]]) -> None:
        origins = [origin for _, origin in placed]
        for actor, origin in zip(
            self.cast([(mesh, "") for mesh, _ in placed], origins), origins, strict=True
        ):
            actor.SetPosition(*origin)

    def cast(self, roles: Sequence[tuple[Mesh, str]], origins: Sequence[Floats]) -> list[vtkActor]:
        """An actor for each mesh and name, with the rest hidden."""
        ready = {role: self._actors.pop(role) for role in roles if role in self._actors}
        for actor in self._actors.values():
            actor.SetVisibility(False)
        for role, origin in zip(roles, origins, strict=True):
            if role not in ready:
                ready[role] = self._free_actor()
                _load(ready[role], role[0], origin)
            ready[role].SetVisibility(True)
        self._actors.update(ready)
        return [ready[role] for role in roles]

    def _free_actor(self) -> vtkActor:
        if len(self._actors) > self._spares:
            return self._actors.pop(next(iter(self._actors)))
        mapper = vtkOpenGLPolyDataMapper()
        mapper.ScalarVisibilityOff()
        mapper.SetVBOShiftScaleMethod(0)
        actor = vtkActor()
        actor.SetMapper(mapper)
        actor.SetProperty(self._look)
        actor.SetShaderProperty(self._shader)
        actor.SetForceTranslucent(self._order > 0)
        actor.SetForceOpaque(self._order == 0)
        if self._solid:
            actor.SetPropertyKeys(vtkInformation())
            actor.GetPropertyKeys().Set(vtkOpenGLActor.GLDepthMaskOverride(), 1)
        self._stage.add(actor, self._order, self._program is INK)
        return actor


def _load(actor: vtkActor, mesh: Mesh, origin: Floats) -> None:
    """VTK's own types, because this runs in every frame and PyVista's checks would treble its cost."""
    points, faces, data = vtkPoints(), vtkCellArray(), vtkPolyData()
    points.SetData(_array((mesh.points - origin).astype(np.float32), "points"))
    faces.SetData(3, _array(mesh.triangles.ravel(), "corners"))
    data.SetPoints(points)
    data.SetPolys(faces)
    mapper = actor.GetMapper()
    assert isinstance(mapper, vtkOpenGLPolyDataMapper)
    first_use = mapper.GetInput() is None
    for name, values in mesh.attributes.items():
        data.GetPointData().AddArray(_array(values.astype(np.float32), name))
        if first_use:
            mapper.MapDataArrayToVertexAttribute(name, name, pv.FieldAssociation.POINT.value, -1)
    mapper.SetInputData(data)


def _array(values: NDArray[np.float32 | np.int32], name: str) -> vtkDataArray:
    array: vtkDataArray = numpy_to_vtk(values)  # type: ignore[no-untyped-call]
    array.SetName(name)
    return array


def _texture(image: NDArray[np.uint8], mipmap: bool) -> vtkTexture:
    rows, columns, _ = image.shape
    raster = pv.ImageData(dimensions=(columns, rows, 1))
    raster.GetPointData().SetScalars(pv.convert_array(image.reshape(-1, 4), "rgba"))
    texture = vtkTexture()
    texture.SetInputData(raster)
    texture.SetColorModeToDirectScalars()
    texture.InterpolateOn()
    texture.SetMipmap(mipmap)
    texture.SetWrap(vtkTexture.ClampToEdge)
    return texture
