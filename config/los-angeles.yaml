# The paper's study. It downloads 50 national files from EPA into downloads/.
name: los-angeles
data:
  source: airdata
  start: 2006-01
  end: 2015-12
variables: [CO, "NO", NO2, O3, T]
# The paper does not list its sites: these are the nine best covered near downtown.
sites: auto
site_choice:
  count: 9
  centre: [34.05, -118.25]
  radius_km: 80
# The paper fits each series alone.
margins:
  pooling: none
# Read from the paper's text. A, and the O3-T pair of C, are inferred.
trees:
  A: ((CO,NO),NO2,(O3,T))
  B: ((CO,NO),(NO2,O3,T))
  C: ((CO,NO,NO2),(O3,T))
# The paper's prior, which ends at half the largest distance between sites.
priors:
  tau_max_km: null
knots:
  spacing_km: 20
  within_km: null
risk:
  baseline: 2009-04
