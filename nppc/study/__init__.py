"""`nppc study`: runs of several strategies over random instances, with CSV files and plots.

Each strategy is repeated on each instance with several seeds. The flags and the CSV files call a
repetition a "start".
"""
