"""Colak et al. (2022): do needless inputs make a network worse?"""
