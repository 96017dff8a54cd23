"""One run: :mod:`.simulate` takes a ``scenario`` through the ``loop`` to a ``result``.

To the side, ``own`` lets a user's objects in, and ``online`` runs a controller on a rig.
"""
