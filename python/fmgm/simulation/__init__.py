"""Data from known networks: a reading of the paper's Appendix C."""
