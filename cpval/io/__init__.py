"""Reading price files as people save them.

bytes (`content`, `workbook`, `encoding`) → rows (`separator`, `layout`, `header`, `body`) → a dated
table (`dates`, `numbers`, `table`) → returns (`columns`, `kinds`, `quality`, `series`).
"""
