"""Joining two actions or NLA strips into a new action, and closing loops."""

from .actions import join_actions, make_loop

__all__ = ["join_actions", "make_loop"]
