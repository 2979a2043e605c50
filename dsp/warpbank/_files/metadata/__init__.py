"""Private: what travels with the sound: tags, cover art, chapters, markers and loops."""
