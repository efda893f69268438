"""The shader programs.

Contours and roads are worked out per pixel, so they cost no triangles, stay sharp at any zoom and are
smooth without multisampling. Software OpenGL pays for each uniform at each pixel, so the fragment shaders
use constants (in capitals) and leave what they can to the vertex shaders. Each draws upside down and with red
and blue exchanged, which is how Qt keeps a picture, so that a frame reaches it without being copied.
"""

from typing import NamedTuple

_VERTEX = """//VTK::System::Dec
//VTK::CustomUniforms::Dec
in vec4 vertexMC;
uniform mat4 MCDCMatrix;
void put(vec4 place) { gl_Position = vec4(place.x, -place.y, place.zw); }
"""
_FRAGMENT = """//VTK::System::Dec
//VTK::CustomUniforms::Dec
//VTK::Output::Dec
void emit(vec3 colour, float alpha) { gl_FragData[0] = vec4(colour.bgr, alpha); }
"""


class Program(NamedTuple):
    vertex: str
    fragment: str


_GROUND = """
in vec3 normal;
vec4 soil_at(vec3 at) {  // Colour, and how much of a road shows.
    float slope = length(normal.xy);
    float steep = smoothstep(0.2, 0.5, slope);
    vec3 colour = mix(LOW, HIGH, clamp((at.z - span.x) / span.y, 0.0, 1.0));
    colour = mix(mix(colour, RAMP, smoothstep(0.01, 0.11, slope)), FACE, steep);
    colour *= mix(SHADE, vec3(1.0), clamp(0.25 + 0.92 * dot(normal, sun), 0.0, 1.1));
    return vec4(colour, roads.y * (1.0 - steep));
}
vec2 place_at(vec3 at) { return (at.xy - paint_frame.xy) * paint_frame.zw; }
// Level in contour intervals, a pixel in the paint's alpha, depth below the vehicle, and haze.
vec4 form_at(vec3 at) {
    float far = max(gl_Position.w - fog.x, 0.0) / fog.y;
    return vec4(
        (at.z + contours.y) * contours.x,
        min(gl_Position.w * roads.x, 0.14),
        (own.z - at.z - 0.1 * distance(own.xy, at.xy) - 1.0) / 9.0,
        far / (1.0 + far));
}
"""
_PAINT = """
uniform sampler2D paint;
vec3 painted(vec4 soil, vec2 place, vec4 form) {
    vec4 coat = textureLod(paint, place, 0.0);
    float inside_px = (coat.a - 0.5) / (form.y + 0.004);
    vec3 paving = mix(KERB, ROAD, clamp(inside_px - 1.3, 0.0, 1.0));
    vec3 colour = mix(soil.rgb, paving, soil.a * clamp(inside_px + 0.5, 0.0, 1.0));
    return colour * coat.rgb * mix(vec3(1.25), 1.25 * BELOW, clamp(form.z, 0.0, 1.0));
}
"""
_CONTOURS = """
float contour_at(float level) {
    float per_pixel = fwidth(level) + 1e-6;
    float nearest = floor(level + 0.5);
    float index = step(fract((nearest + 0.5) * (1.0 / INDEX_EVERY)), 0.75 / INDEX_EVERY);
    float line = clamp(0.95 + 0.4 * index - abs(level - nearest) / per_pixel, 0.0, 1.0);
    line *= clamp(1.5 - per_pixel * (4.5 - 2.7 * index), 0.0, 1.0);  // Fade where they would crowd.
    return line * HAS_CONTOURS * (0.3 + 0.22 * index);
}
"""

FLOORS = Program(
    _VERTEX
    + _GROUND
    + """
out vec4 soil;
out vec2 place;
out vec2 in_photo;
out vec4 form;
void main() {
    put(MCDCMatrix * vertexMC);
    soil = soil_at(vertexMC.xyz);
    place = place_at(vertexMC.xyz);
    in_photo = (vertexMC.xy - photo_frame.xy) * photo_frame.zw;
    form = form_at(vertexMC.xyz);
}
""",
    _FRAGMENT
    + _PAINT
    + _CONTOURS
    + """
uniform sampler2D photo;
in vec4 soil;
in vec2 place;
in vec2 in_photo;
in vec4 form;
void main() {
    vec4 ground = soil;
#if HAS_PHOTO
    vec4 pictured = texture(photo, in_photo);
    vec2 within = step(abs(in_photo - 0.5), vec2(0.5));
    float shown = pictured.a * within.x * within.y;
    ground.rgb = mix(ground.rgb, pictured.rgb * (0.45 * ground.rgb + 0.65 * HIGH), shown);
    ground.a *= 1.0 - 0.6 * shown;
#endif
    emit(mix(mix(painted(ground, place, form), CONTOUR, contour_at(form.x)), HAZE, form.w), 1.0);
}
""",
)

# Looking the paint up is half the cost of a pixel of ground. A wall's needs it only at the corners.
WALLS = Program(
    _VERTEX
    + _GROUND
    + _PAINT
    + """
out vec4 shade;  // Colour, and level in contour intervals.
out float haze;
void main() {
    put(MCDCMatrix * vertexMC);
    vec4 form = form_at(vertexMC.xyz);
    shade = vec4(painted(soil_at(vertexMC.xyz), place_at(vertexMC.xyz), form), form.x);
    haze = form.w;
}
""",
    _FRAGMENT
    + _CONTOURS
    + """
in vec4 shade;
in float haze;
void main() { emit(mix(mix(shade.rgb, CONTOUR, contour_at(shade.w)), HAZE, haze), 1.0); }
""",
)

# The sky, and a squared plane wherever no ground has been surveyed.
BACKDROP = Program(
    _VERTEX
    + """
out vec3 ray;
void main() {
    vec2 at = vec2(vertexMC.x, mix(rows.x, rows.y, vertexMC.y));
    ray = ray_middle + at.x * ray_right + at.y * ray_up;
    put(vec4(at, 0.9999999, 1.0));
}
""",
    _FRAGMENT
    + """
in vec3 ray;
void main() {
    float depth = eye.z / max(-ray.z, 1e-4);
    vec2 square = eye.xy + ray.xy * depth;
    vec2 per_pixel = fwidth(square) + 1e-7;
    vec2 lines = clamp(1.0 - abs(fract(square + 0.5) - 0.5) / per_pixel, 0.0, 1.0);
    lines *= clamp(1.0 - 8.0 * per_pixel, 0.0, 1.0);
    vec3 colour = mix(UNMAPPED, LATTICE, max(lines.x, lines.y));
    colour = mix(colour, HAZE, clamp(1.0 + 6.0 * ray.z, 0.0, 1.0));
    emit(mix(colour, SKY, clamp(ray.z * 2.5, 0.0, 1.0)), 1.0);
}
""",
)

SOLID = Program(
    _VERTEX
    + """
in vec3 tint;
out vec3 colour;
void main() {
    colour = mix(GLOW, DAYLIGHT, tint);
    put(MCDCMatrix * vertexMC);
}
""",
    _FRAGMENT
    + """
in vec3 colour;
void main() { emit(colour, 1.0); }
""",
)

INK = Program(
    _VERTEX
    + """
in vec4 tint;
in vec3 along;
in vec2 stroke;  // Signed half-width in pixels (0 for a sheet), and position in the dash pattern.
out vec4 colour;
out vec4 edge;
void main() {
    vec4 place = MCDCMatrix * vertexMC;
    vec4 onward = MCDCMatrix * vec4(along, 0.0);
    vec2 direction = (onward.xy * place.w - place.xy * onward.w) * screen.xy;
    float reach = stroke.x * screen.z + 0.5 * sign(stroke.x);
    place.xy += vec2(-direction.y, direction.x) / (length(direction) + 1e-9) * reach * place.w / screen.xy;
    // Nearer in depth alone, so that ink wins against the ground it lies on at any level of detail.
    place.z = depth.x * place.w + depth.y / (depth.z - 0.25 / max(place.w, 3.0));
    put(place);
    // Drops and walls are confined to those that a vehicle at the focus could drive to: within a reach of
    // 1 / focus.w, no steeper from it than a ramp, and with their safe side, the left, towards it.
    vec3 back = focus.xyz - vertexMC.xyz;
    float away = length(back.xy);
    vec3 tests = vec3(
        3.0 - 3.0 * focus.w * away,
        (4.0 + 0.1 * away - abs(back.z)) / 2.0,
        (along.x * back.y - along.y * back.x) / (4.0 + 0.15 * away) + 1.5);
    float near = focus.w == 0.0 ? 1.0 : clamp(min(tests.x, min(tests.y, tests.z)), 0.0, 1.0);
    colour = vec4(tint.rgb, near * tint.a / (1.0 + 3.0 * max(place.w - fog.x, 0.0) / fog.y));
    edge = vec4(reach * place.w, place.w, stroke.x == 0.0 ? 1.0 : abs(reach), stroke.y);
}
""",
    _FRAGMENT
    + """
in vec4 colour;
in vec4 edge;
void main() {
    float cover = clamp(edge.z - abs(edge.x / edge.y), 0.0, 1.0);
    float dash = clamp((abs(fract(edge.w) - 0.5) - 0.22) / (fwidth(edge.w) + 1e-5) + 0.5, 0.0, 1.0);
    emit(colour.rgb, colour.a * cover * dash);
}
""",
)
