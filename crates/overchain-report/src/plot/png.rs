//! Turns a plot's SVG into pixels. The font is built in, so the picture is the same on every machine.

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{FontdbResolver, Options, Resolvers, Tree, fontdb};

use super::SIZE;

const SCALE: u32 = 2;

pub(super) fn rendered(svg: &str) -> Vec<u8> {
    let fonts = FontdbResolver::new(|| {
        let mut fonts = fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().into());
        fonts.set_sans_serif_family("DejaVu Sans");
        fonts
    });
    let resolvers = Resolvers { font: &fonts, ..Resolvers::default() };
    let tree = Tree::from_data(svg.as_bytes(), &Options::default(), &resolvers).expect("the SVG is our own");
    let mut pixels = Pixmap::new(SCALE * SIZE.0, SCALE * SIZE.1).expect("it has an area");
    resvg::render(&tree, Transform::from_scale(SCALE as f32, SCALE as f32), &mut pixels.as_mut());
    pixels.encode_png().expect("encoding into memory cannot fail")
}
