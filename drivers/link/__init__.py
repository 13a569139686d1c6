"""What the live drivers share: the timeline, the watchdogs and the serial port."""
