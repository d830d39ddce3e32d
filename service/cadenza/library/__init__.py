"""Athletes, recordings, notes and saved references, as plain files in one folder."""
