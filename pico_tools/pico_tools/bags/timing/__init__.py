"""When the stack hears each message of a bag."""
