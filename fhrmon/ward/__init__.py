"""Beds and the station that shows them, over MQTT. docs/ward.md has the messages."""
