# A club: three strips and a matrix on 34 channels of one universe, and looks for when the desk is off.
# `pixelnode check` prints the channel list; docs/looks.md has the effects.
version: 1

looks:
  warm: {color: ff8800, brightness: 40}  # a # before the colour needs quotes
  sea: {effect: wave, color: 0040ff, color2: 00ffcc, speed: 20}
  hearth: fire

# Without a desk, and from boot.
on_loss: {action: look, look: warm, fade_time: 3s}

# One fader: 0-9 nothing, 10-19 warm, 20-29 sea, 30-39 hearth.
trigger: {universe: 1, channel: 34, choices: [warm, sea, hearth], fade: 1s}

x-strip: &strip {chip: SK6813, driver: dpi, universe: 1, max_current: 4A}
outputs:
  # Ten channels each: dimmer, effect, speed, size and two colours.
  - {<<: *strip, name: left, pixels: 300, personality: effect, channel: 1}
  - {<<: *strip, name: right, pixels: 300, personality: effect, channel: 11, reverse: true}
  - {<<: *strip, name: wall, pixels: 512, personality: effect, channel: 21, zigzag: 32}
  # Three channels: one colour for the whole strip.
  - {<<: *strip, name: bar, pixels: 150, personality: color, channel: 31}
