//! How far an attractor reaches in a direction, in any dimension and under any table.
//!
//! The support function obeys h(u) = max_i (u·b_i + h(A_iᵀu)). The search follows the most
//! promising branch and closes both bounds on the way back. Branches that ask about the same
//! direction share one node, which is what ends the ties along a flat side.

use std::collections::HashMap;

use crate::model::{Affine, Chain, MAX_DIM, Point, dot};

/// Branches weighed in one query before it settles for the bounds that it has.
const MAX_WORK: usize = 6_000_000;
const MAX_BRANCHES: usize = 1_500_000;
/// Unit directions closer than the inverse of this share a node.
const DIRECTION_GRID: f64 = (1u64 << 44) as f64;

struct Node {
    direction: Point,
    /// The lower and upper bound on the reach.
    bounds: [f64; 2],
    branches: Vec<Branch>,
}

/// The reach through one map is `offset + scale * h(child)`.
struct Branch {
    map: usize,
    offset: f64,
    scale: f64,
    child: Option<usize>,
}

pub struct SupportSearch<'a> {
    maps: &'a [Affine],
    chain: &'a Chain,
    /// The attractor lies within this distance of the origin.
    radius: f64,
    nodes: Vec<Node>,
    known: HashMap<([i64; MAX_DIM], usize), usize>,
    branch_count: usize,
}

impl<'a> SupportSearch<'a> {
    pub fn new(maps: &'a [Affine], chain: &'a Chain, radius: f64) -> Self {
        Self { maps, chain, radius, nodes: Vec::new(), known: HashMap::new(), branch_count: 0 }
    }

    /// A lower and an upper bound on the greatest `direction`·x over the points whose last map
    /// is among `last_maps`. They are within `tolerance` unless the work runs out.
    pub fn bounds(mut self, direction: &Point, last_maps: &[usize], tolerance: f64) -> [f64; 2] {
        let root = self.add_node(*direction, last_maps);
        self.back_up(root);
        let gap = |node: &Node| node.bounds[1] - node.bounds[0];
        let mut work = 0;
        let has_time = |search: &Self, work: usize| work < MAX_WORK && search.branch_count < MAX_BRANCHES;
        while gap(&self.nodes[root]) > tolerance && has_time(&self, work) {
            let (mut path, mut node, mut scale) = (Vec::new(), root, 1.0);
            // A branch that looks best may yet lose, so it is followed only some way at a time.
            let aim = (gap(&self.nodes[root]) / 8.0).max(tolerance / 2.0);
            while scale * gap(&self.nodes[node]) > aim && has_time(&self, work) {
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

    fn add_node(&mut self, direction: Point, last_maps: &[usize]) -> usize {
        let branch = |&map: &usize| {
            let pulled = self.maps[map].pull_back(&direction);
            let offset = dot(&direction, &self.maps[map].offset);
            Branch { map, offset, scale: dot(&pulled, &pulled).sqrt(), child: None }
        };
        let limit = self.radius * dot(&direction, &direction).sqrt();
        self.branch_count += last_maps.len();
        self.nodes.push(Node {
            direction,
            bounds: [-limit, limit],
            branches: last_maps.iter().map(branch).collect(),
        });
        self.nodes.len() - 1
    }

    fn child(&mut self, node: usize, branch: usize) -> usize {
        let Branch { map, scale, child, .. } = self.nodes[node].branches[branch];
        if let Some(child) = child {
            return child;
        }
        let direction = self.maps[map].pull_back(&self.nodes[node].direction).map(|value| value / scale);
        let context = if self.chain.has_memory() { map } else { 0 };
        let key = (direction.map(|value| (value * DIRECTION_GRID).round() as i64), context);
        let child = self.known.get(&key).copied().unwrap_or_else(|| {
            let chain = self.chain;
            let earlier: Vec<usize> =
                chain.live_maps().filter(|&inner| chain.before(map, inner) > 0.0).collect();
            self.add_node(direction, &earlier)
        });
        self.known.insert(key, child);
        self.nodes[node].branches[branch].child = Some(child);
        child
    }

    /// Tightens a node's bounds from its children's, and returns its most promising branch.
    fn back_up(&mut self, node: usize) -> usize {
        let (mut lower, mut upper, mut best) = (f64::NEG_INFINITY, f64::NEG_INFINITY, 0);
        for (index, branch) in self.nodes[node].branches.iter().enumerate() {
            let inner = branch.child.map_or([-self.radius, self.radius], |child| self.nodes[child].bounds);
            let [low, high] = inner.map(|reach| branch.offset + branch.scale * reach);
            lower = lower.max(low);
            if high > upper {
                (upper, best) = (high, index);
            }
        }
        let bounds = &mut self.nodes[node].bounds;
        *bounds = [bounds[0].max(lower), bounds[1].min(upper)];
        best
    }
}
