//! The numbers of flam3's tone curve.

/// flam3's tone curve, which a flame uses in place of automatic exposure. The fields have flam3's
/// names and meanings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlameTone {
    /// A factor on the logarithm of the density.
    pub brightness: f64,
    /// Higher values brighten the faint parts.
    pub gamma: f64,
    /// Below this level the curve is a straight line, which keeps noise down.
    pub gamma_threshold: f64,
    /// At 1 gamma acts on the density and keeps colours vivid; at 0 it acts on each channel.
    pub vibrancy: f64,
    /// How overexposed colours fade to white. Below 0 they are clipped.
    pub highlight_power: f64,
}

/// flam3's own defaults.
impl Default for FlameTone {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl FlameTone {
    pub(crate) const DEFAULT: Self =
        Self { brightness: 4.0, gamma: 4.0, gamma_threshold: 0.01, vibrancy: 1.0, highlight_power: -1.0 };

    pub(crate) const MAX_BRIGHTNESS: f64 = 1e12;

    /// Each field's name, and the least and the greatest value that it may have.
    pub(crate) const FIELDS: [(&str, [f64; 2]); 5] = [
        ("brightness", [0.0, Self::MAX_BRIGHTNESS]),
        ("gamma", [0.01, 1e6]),
        ("gamma_threshold", [0.0, 1e6]),
        ("vibrancy", [-1e6, 1e6]),
        ("highlight_power", [-1e6, 1e6]),
    ];

    /// flam3 multiplies a flame's brightness by this.
    pub(crate) const BRIGHTNESS_UNIT: f64 = 268.0 / 256.0;

    /// With a user's `gamma` in place of its own, and times their `exposure`.
    pub(crate) fn adjusted(self, gamma: Option<f64>, exposure: Option<f64>) -> Self {
        Self {
            gamma: gamma.unwrap_or(self.gamma),
            brightness: self.brightness * exposure.unwrap_or(1.0),
            ..self
        }
    }

    /// In the order of [`Self::FIELDS`].
    pub(crate) fn to_array(self) -> [f64; 5] {
        [self.brightness, self.gamma, self.gamma_threshold, self.vibrancy, self.highlight_power]
    }

    pub(crate) fn from_array(
        [brightness, gamma, gamma_threshold, vibrancy, highlight_power]: [f64; 5],
    ) -> Self {
        Self { brightness, gamma, gamma_threshold, vibrancy, highlight_power }
    }
}
