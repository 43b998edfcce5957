//! How maps colour a walker.

/// How a step moves the walker's place in the palette: c' = `keep` c + `add`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColorStep {
    pub keep: f64,
    pub add: f64,
}

impl ColorStep {
    pub const UNCHANGED: Self = Self { keep: 1.0, add: 0.0 };

    /// Moves the fraction `speed` of the way to `color`, as a flame's map does.
    pub fn toward(color: f64, speed: f64) -> Self {
        Self { keep: 1.0 - speed, add: speed * color }
    }

    /// The inverse of [`Self::toward`]. A step of speed 0 has position 0.
    pub fn position_and_speed(self) -> (f64, f64) {
        let speed = 1.0 - self.keep;
        let position = if speed == 0.0 { 0.0 } else { self.add / speed };
        (position, speed)
    }

    pub fn apply(self, color: f64) -> f64 {
        self.keep * color + self.add
    }

    /// The one colour that stands for all that this step can give.
    pub fn flattened(self) -> Self {
        Self { keep: 0.0, add: self.apply(0.5) }
    }

    pub fn after(self, inner: Self) -> Self {
        Self { keep: self.keep * inner.keep, add: self.apply(inner.add) }
    }
}
