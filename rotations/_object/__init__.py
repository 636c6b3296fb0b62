"""An attitude as a Python object: how it is stored, printed and copied, and its class made."""
