//! A pass of image feedback in f64, the plain way: each source pixel is sent through each map.

use glam::{DVec2, DVec3, Vec2, Vec3};

use super::plan::pass::ImageCopy;
use crate::film::texel::{KEEP_RADIUS, Texel, TexelFormat, TexelKind, pack_offset, unpack_offset};
use crate::model::{PixelRect, Window};

/// Adds one copy of the `strip` of its source to `target`, which holds the pixels of `area`.
pub fn scatter(
    format: TexelFormat,
    copy: &ImageCopy,
    (strip, source): (PixelRect, &[Texel]),
    area: PixelRect,
    target: &mut [Texel],
) {
    let filter = copy.filter(format.kind);
    let Some(reached) = area.touched_by(filter.footprint(strip)) else {
        return;
    };
    let margin = filter.margin();
    let mut sums = vec![(0.0, DVec3::ZERO); reached.area()];
    for (center, texel) in centers(strip).zip(source).filter(|(_, texel)| texel[0] != 0) {
        let payload = format.unpack(texel[1]).as_dvec3();
        let offset = if format.kind == TexelKind::Set { unpack_offset(texel[0]) } else { Vec2::ZERO };
        let point = copy.target_from_source.transform_point2(center + offset.as_dvec2());
        let near = Window { min: point - margin, max: point + margin };
        let Some(pixels) = reached.touched_by(near) else { continue };
        for pixel in centers(pixels) {
            if format.kind == TexelKind::Set {
                let held = &mut target[index_in(area, pixel)];
                let gap = (point - pixel).as_vec2();
                if gap.length() < unpack_offset(held[0]).length().min(KEEP_RADIUS) {
                    *held = [pack_offset(gap), format.pack(recolor(format, copy, payload))];
                }
                continue;
            }
            let place = filter.frame * (point - pixel);
            let overlap = (place + 0.5).min(filter.spread / 2.0) - (place - 0.5).max(-filter.spread / 2.0);
            let coverage = (overlap.max(DVec2::ZERO) / filter.spread).element_product();
            let weight = coverage * f64::from(format.amount(*texel));
            let sum = &mut sums[index_in(reached, pixel)];
            *sum = (sum.0 + weight, sum.1 + weight * payload);
        }
    }
    for (pixel, (amount, payload)) in centers(reached).zip(sums) {
        let added = (amount * filter.gain) as f32;
        let added = if format.kind == TexelKind::Optical { added.min(1.0) } else { added };
        if added >= f32::MIN_POSITIVE {
            let held = &mut target[index_in(area, pixel)];
            let total = format.amount(*held) + added;
            let payload = recolor(format, copy, payload / amount);
            *held = format.texel(total, format.unpack(held[1]).lerp(payload, added / total));
        }
    }
}

fn recolor(format: TexelFormat, copy: &ImageCopy, payload: DVec3) -> Vec3 {
    if format.has_rgb { payload.as_vec3() } else { (DVec3::X * copy.color.apply(payload.x)).as_vec3() }
}

fn centers(rect: PixelRect) -> impl Iterator<Item = DVec2> {
    let first = rect.origin().as_dvec2() + 0.5;
    (0..rect.height).flat_map(move |y| (0..rect.width).map(move |x| first + DVec2::new(x.into(), y.into())))
}

fn index_in(rect: PixelRect, center: DVec2) -> usize {
    let place = (center - rect.origin().as_dvec2()).as_uvec2();
    place.y as usize * rect.width as usize + place.x as usize
}
