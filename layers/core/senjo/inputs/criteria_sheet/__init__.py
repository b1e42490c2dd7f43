"""A region's criteria in a spreadsheet, laid out and worded as JMA's 発表基準一覧表."""
