//! How far an attractor reaches in a direction, in any dimension and under any table.
//!
//! The support function obeys h(u) = max_i (u·b_i + h(A_iᵀu)). The search follows the most
//! promising branch and closes both bounds on the way back. Branches that ask about the same
//! direction share one node, which is what ends the ties along a flat side.

use foldhash::HashMap;

use crate::model::{Affine, Chain, MAX_DIM, Point, dot};

/// The number of branches that one query may examine before it returns the bounds that it has.
const MAX_WORK: usize = 2_000_000;
const MAX_BRANCHES: usize = 500_000;
/// Unit directions closer than the inverse of this share a node.
const DIRECTION_GRID: f64 = (1u64 << 44) as f64;

/// A ball about the origin and a box, both of which hold the attractor.
#[derive(Clone, Debug)]
pub struct Enclosure {
    pub radius: f64,
    sides: [[f64; 2]; MAX_DIM],
}

impl Enclosure {
    /// Shrinks a ball, which may be very loose, to a box that is right to a hundredth of its size.
    pub fn within(radius: f64, maps: &[Affine], chain: &Chain) -> Self {
        let axes = Affine::identity(maps[0].dim);
        let live = chain.live_maps().collect::<Vec<usize>>();
        let mut enclosure = Self { radius, sides: [[0.0; 2]; MAX_DIM] };
        enclosure.sides[..axes.dim].fill([-radius, radius]);
        let mut accuracy = 0.1;
        for _ in 0..30 {
            let size = enclosure.size();
            for axis in 0..axes.dim {
                for (end, sign) in [-1.0, 1.0].into_iter().enumerate() {
                    let search = SupportSearch::new(maps, chain, &enclosure);
                    let direction = axes.matrix[axis].map(|value| sign * value);
                    let [_, reach] = search.bounds(&direction, &live, accuracy * size);
                    enclosure.sides[axis][end] = sign * (reach + 1e-12 * size);
                }
            }
            if accuracy < 0.1 {
                break;
            }
            if enclosure.size() >= size / 2.0 {
                accuracy = 0.005;
            }
        }
        enclosure
    }

    /// The box [-1, 1]^`dim`, with room for rounding.
    pub fn unit_box(dim: usize) -> Self {
        let half = 1.0 + 1e-9;
        let sides = std::array::from_fn(|axis| if axis < dim { [-half, half] } else { [0.0; 2] });
        Self { radius: half * (dim as f64).sqrt(), sides }
    }

    pub fn size(&self) -> f64 {
        self.sides.iter().map(|[low, high]| high - low).fold(0.0, f64::max)
    }

    /// A range that holds `direction`·x for every point x of the attractor.
    pub fn range(&self, direction: &Point) -> [f64; 2] {
        let mut low = 0.0;
        let mut high = 0.0;
        for (factor, [first, second]) in direction.iter().zip(&self.sides) {
            low += (factor * first).min(factor * second);
            high += (factor * first).max(factor * second);
        }
        let limit = self.radius * dot(direction, direction).sqrt();
        [(-limit).max(low), limit.min(high)]
    }
}

struct DirectionNode {
    direction: Point,
    /// The lower and upper bound on the reach.
    bounds: [f64; 2],
    branches: Vec<Branch>,
}

impl DirectionNode {
    fn gap(&self) -> f64 {
        self.bounds[1] - self.bounds[0]
    }
}

/// The reach through one map is `offset + scale * h(child)`.
struct Branch {
    map: usize,
    offset: f64,
    scale: f64,
    /// Bounds on `scale * h(child)` from the enclosure alone, used until the child has a node.
    rough: [f64; 2],
    child: Option<usize>,
}

pub struct SupportSearch<'a> {
    maps: &'a [Affine],
    chain: &'a Chain,
    enclosure: &'a Enclosure,
    nodes: Vec<DirectionNode>,
    known: HashMap<([i64; MAX_DIM], usize), usize>,
    /// For each map, the first map that has the same set of allowed predecessors. Such maps can share nodes.
    contexts: Vec<usize>,
    branch_count: usize,
}

impl<'a> SupportSearch<'a> {
    pub fn new(maps: &'a [Affine], chain: &'a Chain, enclosure: &'a Enclosure) -> Self {
        Self {
            maps,
            chain,
            enclosure,
            contexts: (0..maps.len()).map(|map| context_of(chain, map)).collect(),
            nodes: Vec::new(),
            known: HashMap::default(),
            branch_count: 0,
        }
    }

    /// A lower and an upper bound on the greatest `direction`·x over the points whose last map
    /// is among `last_maps`. They are within `tolerance` unless the work runs out.
    pub fn bounds(mut self, direction: &Point, last_maps: &[usize], tolerance: f64) -> [f64; 2] {
        let root = self.add_node(*direction, last_maps);
        self.back_up(root);
        let mut work = 0;
        while self.nodes[root].gap() > tolerance && self.may_go_on(work) {
            let mut path = Vec::new();
            let mut node = root;
            let mut scale = 1.0;
            // A branch that looks best may yet lose, so it is followed only some way at a time.
            let aim = (self.nodes[root].gap() / 8.0).max(tolerance / 2.0);
            while scale * self.nodes[node].gap() > aim && self.may_go_on(work) {
                path.push(node);
                work += self.nodes[node].branches.len();
                let best = self.back_up(node);
                scale *= self.nodes[node].branches[best].scale;
                if scale == 0.0 {
                    break;
                }
                node = self.child(node, best);
            }
            for &node in path.iter().rev() {
                self.back_up(node);
            }
        }
        self.nodes[root].bounds
    }

    fn may_go_on(&self, work: usize) -> bool {
        work < MAX_WORK && self.branch_count < MAX_BRANCHES
    }

    fn add_node(&mut self, direction: Point, last_maps: &[usize]) -> usize {
        self.branch_count += last_maps.len();
        self.nodes.push(DirectionNode {
            direction,
            bounds: self.enclosure.range(&direction),
            branches: last_maps.iter().map(|&map| self.branch(&direction, map)).collect(),
        });
        self.nodes.len() - 1
    }

    fn branch(&self, direction: &Point, map: usize) -> Branch {
        let pulled = self.maps[map].pull_back(direction);
        Branch {
            map,
            offset: dot(direction, &self.maps[map].offset),
            scale: dot(&pulled, &pulled).sqrt(),
            rough: self.enclosure.range(&pulled),
            child: None,
        }
    }

    fn child(&mut self, node: usize, branch: usize) -> usize {
        let Branch { map, scale, child, .. } = self.nodes[node].branches[branch];
        if let Some(child) = child {
            return child;
        }
        let direction = self.maps[map].pull_back(&self.nodes[node].direction).map(|value| value / scale);

        let key = (direction.map(|value| (value * DIRECTION_GRID).round() as i64), self.contexts[map]);
        let child = if let Some(&known) = self.known.get(&key) {
            known
        } else {
            let earlier: Vec<usize> = self.chain.predecessors(map).collect();
            let child = self.add_node(direction, &earlier);
            self.known.insert(key, child);
            child
        };
        self.nodes[node].branches[branch].child = Some(child);
        child
    }

    /// Tightens a node's bounds from its children's, and returns its most promising branch.
    fn back_up(&mut self, node: usize) -> usize {
        let mut lower = f64::NEG_INFINITY;
        let mut upper = f64::NEG_INFINITY;
        let mut best = 0;
        for (index, branch) in self.nodes[node].branches.iter().enumerate() {
            let [low, high] = match branch.child {
                Some(child) => {
                    [branch.scale * self.nodes[child].bounds[0], branch.scale * self.nodes[child].bounds[1]]
                }
                None => branch.rough,
            };
            let low = branch.offset + low;
            let high = branch.offset + high;
            lower = lower.max(low);
            if high > upper {
                upper = high;
                best = index;
            }
        }
        let bounds = &mut self.nodes[node].bounds;
        *bounds = [bounds[0].max(lower), bounds[1].min(upper)];
        best
    }
}

/// See [`SupportSearch::contexts`].
fn context_of(chain: &Chain, map: usize) -> usize {
    if !chain.has_memory() {
        return 0;
    }
    chain.live_maps().find(|&other| chain.predecessors(other).eq(chain.predecessors(map))).unwrap_or(map)
}
