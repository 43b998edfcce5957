//! A picture or an .npy array as numbers, and the measurements that tests make on one.

use crate::sandbox::Sandbox;

pub const DEVICES: [&str; 3] = ["cpu", "gpu", "reference"];

#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    pub width: usize,
    pub height: usize,
    pub values: Vec<f64>,
}

impl Sandbox {
    /// Runs `fernery render ARGUMENTS` into an .npy file.
    pub fn array(&self, arguments: &str) -> Grid {
        self.run(&format!("render {arguments} -o grid.npy"));
        Grid::from_npy(&self.read("grid.npy"))
    }

    /// Runs `fernery render ARGUMENTS` into a PNG file; a value is a pixel's brightest channel.
    pub fn picture(&self, arguments: &str) -> Grid {
        self.run(&format!("render {arguments} -o grid.png"));
        Grid::from_png(&self.read("grid.png"))
    }
}

impl Grid {
    pub fn from_npy(bytes: &[u8]) -> Self {
        let (header, data) = bytes[10..].split_at(u16::from_le_bytes([bytes[8], bytes[9]]).into());
        let header = std::str::from_utf8(header).unwrap();
        let mut shape =
            header.split(['(', ')']).nth(1).unwrap().split(',').map(|n| n.trim().parse().unwrap());
        let height: usize = shape.next().unwrap();
        let width: usize = shape.next().unwrap();
        let values: Vec<f64> = if header.contains("<u8") {
            data.chunks(8).map(|b| u64::from_le_bytes(b.try_into().unwrap()) as f64).collect()
        } else {
            data.chunks(4).map(|b| f32::from_le_bytes(b.try_into().unwrap()).into()).collect()
        };
        assert_eq!(values.len(), width * height);
        Self { width, height, values }
    }

    pub fn from_png(bytes: &[u8]) -> Self {
        let image = image::load_from_memory(bytes).unwrap().to_rgb8();
        let values = image.pixels().map(|pixel| pixel.0.into_iter().max().unwrap().into()).collect();
        Self { width: image.width() as usize, height: image.height() as usize, values }
    }

    pub fn sum(&self) -> f64 {
        self.values.iter().sum()
    }

    pub fn lit(&self) -> usize {
        self.values.iter().filter(|&&value| value > 0.0).count()
    }

    /// Mean x, mean y, and covariance xx, xy, yy, when the grid shows `window`.
    pub fn moments(&self, [x_min, x_max, y_min, y_max]: [f64; 4]) -> [f64; 5] {
        let total = self.sum();
        let average = |term: &dyn Fn(f64, f64) -> f64| {
            let weighted = self.values.iter().enumerate().map(|(index, value)| {
                let x = x_min + (x_max - x_min) * ((index % self.width) as f64 + 0.5) / self.width as f64;
                let y = y_max - (y_max - y_min) * ((index / self.width) as f64 + 0.5) / self.height as f64;
                value * term(x, y)
            });
            weighted.sum::<f64>() / total
        };
        let mx = average(&|x, _| x);
        let my = average(&|_, y| y);
        [
            mx,
            my,
            average(&|x, _| (x - mx).powi(2)),
            average(&|x, y| (x - mx) * (y - my)),
            average(&|_, y| (y - my).powi(2)),
        ]
    }

    /// The share of the mass that must move to turn one grid into the other.
    pub fn moved(&self, other: &Self) -> f64 {
        let own = self.sum();
        let others = other.sum();
        self.values.iter().zip(&other.values).map(|(a, b)| (a / own - b / others).abs()).sum::<f64>() / 2.0
    }

    /// The share of the pixels that are lit in both or in neither.
    pub fn agreement(&self, other: &Self) -> f64 {
        let same = self.values.iter().zip(&other.values).filter(|(a, b)| (**a > 0.0) == (**b > 0.0));
        same.count() as f64 / self.values.len() as f64
    }

    /// How many lit pixels are more than `distance` from every lit pixel of `other`.
    pub fn strays_from(&self, other: &Self, distance: f64) -> usize {
        let reach = distance as i64;
        let width = self.width as i64;
        let height = self.height as i64;
        let has_neighbour = |index: i64| {
            let mut offsets = (-reach..=reach).flat_map(|dy| (-reach..=reach).map(move |dx| (dx, dy)));
            offsets.any(|(dx, dy)| {
                let x = index % width + dx;
                let y = index / width + dy;
                (dx * dx + dy * dy) as f64 <= distance * distance
                    && (0..width).contains(&x)
                    && (0..height).contains(&y)
                    && other.values[(y * width + x) as usize] > 0.0
            })
        };
        (0..width * height)
            .filter(|&index| self.values[index as usize] > 0.0 && !has_neighbour(index))
            .count()
    }
}
