"""Turns the publishers' files into the folder that DENSECOMM_DATA names."""
