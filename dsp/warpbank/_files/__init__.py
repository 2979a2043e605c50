"""Private: audio files in and out.

A render runs from `reader` through the engine and `levels` to `writer`, and `render` joins them. `api` is its public
face, and `batches` runs many. `decoding` and `encoding` hold one module a library, `containers` what those hide,
and `metadata` all that travels with the sound. `formats` and `speakers` say what each format can hold.
"""
