"""The HTML of a slider on the site. `_static/slider.js` moves its frames."""

import base64
import html
import io
import itertools
import json
import re

from PIL import Image

from freesde_lite.notebook.sliders import Frames, Position, with_symbols

# At about 15 kB a frame, this keeps one slider near 1 MB.
MOST_FRAMES = 72


def _shrunk(png: bytes) -> str:
    """The picture with a palette of colours, which is about a third of the size, in base64."""
    image, buffer = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(buffer, "png")
    return base64.b64encode(buffer.getvalue()).decode()


def _label(label: str) -> str:
    """The label's markup, in which a letter that stands alone is a variable."""
    lone_letter = r"(?<![A-Za-z&#;])([A-Za-z])(?![A-Za-z])|([α-ω])"
    return re.sub(lone_letter, r"<var>\g<0></var>", html.escape(with_symbols(label)))


def render(frame: Frames, texts: dict[str, list[str]], first: Position, alt: str) -> str:
    positions = list(itertools.product(*(range(len(options)) for options in texts.values())))
    if len(positions) > MOST_FRAMES:
        raise ValueError(f"the slider has {len(positions)} frames; keep to {MOST_FRAMES} or fewer")
    frames = {",".join(map(str, p)): _shrunk(frame(p)) for p in positions}
    controls = "".join(
        f'<label><span>{_label(label)}</span><input type="range" min="0" '
        f'max="{len(options) - 1}" value="{start}" autocomplete="off" '
        f'data-texts="{html.escape(json.dumps(options))}">'
        f"<output>{html.escape(options[start])}</output></label>"
        for (label, options), start in zip(texts.items(), first, strict=True)
    )
    still = frames[",".join(map(str, first))]
    return (
        f'<div class="frame-slider">{controls}'
        f'<img alt="{html.escape(alt)}" src="data:image/png;base64,{still}">'
        f'<script type="application/json">{json.dumps(frames)}</script></div>'
    )
