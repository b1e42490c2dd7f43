"""The linear-rainband method of JMA's 配信資料に関する技術情報第665号, as pure functions.

Rain becomes `means`, `totals` and `bands`. `band_checks` holds criteria 1 to 3 and `risk` criterion 4, and `criteria`
applies them to a cycle. `issuance_rules` holds rules ① to ④, and `issuance` applies them to a region.
"""
