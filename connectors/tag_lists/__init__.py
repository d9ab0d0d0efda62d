"""Reads tag lists, as an engineer writes them and as control systems export them.

`contents` turns a file into sheets of text or into a tree, and `reader` hands those to the module that knows their
layout: `kepware`, `ede`, `intouch`, `ignition`, or else `handwritten`. `export` holds what the makers' layouts share.
`notices` tells the user how the list's names were matched to the sensors.
"""
