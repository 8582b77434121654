"""The one pipeline of the monitors. A run over a whole file is a job whose state is not kept.

options → read → reconcile with the state → advance each column → findings → report → save
"""
