"""Figures for print. Each module yields the drawings that a study's runs allow."""
