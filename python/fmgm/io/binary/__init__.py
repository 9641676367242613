"""Files that are not text, each read through its own library. `catalogue.py` lists them."""
