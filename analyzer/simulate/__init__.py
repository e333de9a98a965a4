"""Made-up traffic, built from the same layers that dissect it.

A script books `bursts` on the carriers of the `air`, which is then played as `iq` or as bare bursts:

    carrier = Carrier(451_012_500, cc=4)
    carrier.send(0.3, 2, over(Grp_V_Ch_Usr(dst=101, src=2001), seconds=1.5))
    source = iq_source(Air([carrier], seconds=2), rate=240e3, center=451e6)
"""
