"""Tools for developing Rigport. They are not part of the add-on."""
