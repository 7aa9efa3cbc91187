"""Transformers that turn signals, images and volumes into fractal features."""

__all__ = []
