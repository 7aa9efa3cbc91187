"""Kernels that measure roughness: plain functions on arrays."""

__all__ = []
