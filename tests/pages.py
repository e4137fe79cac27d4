"""Follows a page of the docs as its reader does."""

import re
import subprocess

from support import ROOT


def blocks(page):
    """The language, the file name (or "") and the text of each fenced block."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def run(command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=3000, **options)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


def follow(page, **options):
    """In one shell, writes each block that names a file and runs each `sh` block. Returns the output."""
    script = ""
    for language, file, text in blocks(page):
        if file:
            script += f"cat > {file} <<'END'\n{text}END\n"
        elif language == "sh":
            script += text.replace(" && ", "\n")  # -e overlooks a failure before &&
    assert script
    return run(["bash", "-ec", script], **options)
