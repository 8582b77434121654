"""Reading price files as people save them.

A file becomes text (`sources`), then columns of cells (`tables`, `cells`), then a dated `Table`
(`dates`, `load`), and each chosen column becomes returns (`columns`, `series`).
"""
