"""Holds the pages. The folder is not named `pages`, because Streamlit would serve that itself, without the login."""
