"""Four press plates and a soft proof, with an FM screen for yellow."""

from pathlib import Path

import printsep as ps

photo = ps.read(Path(__file__).with_name("coffee.jpg"))
press = ps.Pipeline(
    ps.ToCMYK("gracol"),
    ps.Resample(dpi=1200),
    ps.PerPlane({"Yellow": ps.Stochastic(dot_size="20um")}, default=ps.Screen(lpi=100)),
)
plates = press.apply(photo)  # nothing is computed yet
for path in ps.write_plates(plates, "plates"):
    print(path)
ps.preview(plates, max_side=800).save("proof.png")
