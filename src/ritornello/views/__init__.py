"""Results for the eye and ear: engraving, the report, figures and notebook display."""
