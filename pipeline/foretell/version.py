"""The release number. Raising it makes every stored asset out of date."""

VERSION = "0.3.1"
