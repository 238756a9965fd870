"""TEMPORARY"""

from refmodel.channel.registry import ChannelName

Medium = ChannelName
