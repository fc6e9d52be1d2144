"""From a click on Export to the files: the dialogs on the way, and what is remembered afterwards."""
