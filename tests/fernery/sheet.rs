//! `fernery sheet`

use image::{GenericImageView, Luma, Rgb, RgbImage, Rgba, RgbaImage};

use crate::sandbox::Sandbox;

#[test]
fn pictures_lie_in_order_above_their_labels() {
    let sandbox = Sandbox::new();
    RgbImage::from_pixel(200, 100, Rgb([255, 0, 7])).save(sandbox.path("red.png")).unwrap();
    let stripes = image::GrayImage::from_fn(1024, 1024, |x, _| Luma([255 * (x % 2) as u8]));
    stripes.save(sandbox.path("stripes.png")).unwrap();
    let long_name = format!("{}葉.png", "clear".repeat(30));
    RgbaImage::from_pixel(9, 9, Rgba([0, 255, 0, 0])).save(sandbox.path(&long_name)).unwrap();
    sandbox.run(&format!("sheet red.png stripes.png {long_name} -o sheet.png"));

    let sheet = image::open(sandbox.path("sheet.png")).unwrap().into_rgb8();
    let paper = sheet[(0, 0)];
    let [across, down] = [520, 540];
    assert_eq!(sheet.dimensions(), (8 + 2 * across, 8 + 2 * down));
    assert_eq!(sheet.pixels().filter(|pixel| pixel.0 == [255, 0, 7]).count(), 200 * 100);
    assert_eq!(sheet[(264, 264)].0, [255, 0, 7]);
    assert_eq!(sheet[(264 + across, 264)].0, [188; 3], "half of white's light");
    assert_eq!(sheet[(264, 264 + down)], paper);
    let ink = [(0, 0), (across, 0), (0, down), (across, down)].map(|(x, y)| {
        sheet.view(8 + x, 520 + y, 512, 20).pixels().filter(|(_, _, pixel)| *pixel != paper).count()
    });
    assert!(0 < ink[0] && ink[0] < ink[1] && ink[1] < ink[2] && ink[3] == 0, "{ink:?}");

    sandbox.run("sheet red.png red.png red.png --columns 3 -o row.jpg");
    assert_eq!(image::image_dimensions(sandbox.path("row.jpg")).unwrap(), (8 + 3 * 208, 136));
}

#[test]
fn bad_input_is_named_and_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("text.png", "not a picture");
    sandbox.says(1, "sheet text.png -o sheet.png", &["text.png"]);
    sandbox.says(1, "sheet missing.png -o sheet.png", &["missing.png"]);
    sandbox.says(2, "sheet text.png -o sheet.npy", &[".png, .jpg or .tif"]);
    sandbox.says(2, "sheet text.png -o sheet.png --columns 0", &["at least 1"]);
    assert!(!sandbox.path("sheet.png").exists());
}
