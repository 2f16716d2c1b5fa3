"""The schemes that papers use, so that their results can be reproduced and measured."""
