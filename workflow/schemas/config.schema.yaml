$schema: https://json-schema.org/draft/2020-12/schema
description: The config of a nestmax study. A `title` says what a value must be.
type: object
additionalProperties: false
properties:
  name:
    type: string
    pattern: '^\w([\w .+-]{0,62}\w)?\Z'
    title: a folder name of letters, digits, spaces and . + - _
  seed: {type: integer, minimum: 0}
  data:
    type: object
    additionalProperties: false
    properties:
      source: {type: string, enum: [demo, airdata, files]}
      paths: {type: array, items: {type: string}}
      start: &month_or_year
        type: [string, "null"]
        format: month
        pattern: '^[12][0-9]{3}(-(0[1-9]|1[0-2]))?\Z'
        title: a month, written as YYYY-MM, or a year
      end: *month_or_year
      min_coverage: {type: number, minimum: 0, maximum: 1}
      events: {type: string, enum: [keep, exclude]}
      date_order: {type: string, enum: [auto, month-first, day-first, year-first]}
      encoding: {type: [string, "null"]}
      stations: {type: [string, "null"], minLength: 1}
      columns:
        type: object
        additionalProperties:
          type: [string, array]
          items: {type: string}
          title: a heading, or for the date a list of headings
      variable_of: &names {type: object, additionalProperties: {type: string, minLength: 1}}
      site_of: *names
      units: *names
      missing: {type: array, items: {type: string}}
      valid_flags: {type: array, items: {type: [string, "null"]}}
      hours: {type: string, enum: [auto, starting, ending]}
      timezone: {type: [string, "null"], minLength: 1}
      base_url: {type: string, pattern: '^https?://', title: an address that starts with https:// or http://}
      timeout: &positive {type: number, exclusiveMinimum: 0}
      retries: {type: integer, minimum: 0, maximum: 20}
  variables: {type: array, items: {type: string, minLength: 1}, minItems: 1, maxItems: 40}
  parameters:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        code: {type: string}
        duration: {type: string}
        unit: {type: string}
        file: {type: string}
  minima: {type: array, items: {type: string}}
  block: {type: string, enum: [month, year]}
  season:
    type: array
    items: {type: integer, minimum: 1, maximum: 12}
    uniqueItems: true
    title: a list of months from 1 to 12, each once, such as [12, 1, 2]
  sites:
    type: [string, array]
    pattern: '^(auto|all)\Z'
    items: {type: string}
    minItems: 2
    title: auto, or a list of two or more site ids, or all
  site_choice:
    type: object
    additionalProperties: false
    properties:
      count: {type: integer, minimum: 2}
      exclude: {type: array, items: {type: string}}
      centre:
        type: [array, "null"]
        items: {type: number}
        minItems: 2
        maxItems: 2
        title: "[latitude, longitude]"
      radius_km: *positive
  margins:
    type: object
    additionalProperties: false
    properties:
      harmonics: {type: integer, minimum: 0, maximum: 5}
      trend: {type: boolean}
      seasonal_scale: {type: [boolean, string], pattern: '^auto\Z', title: "auto, true or false"}
      carry_error: {type: boolean}
      joint: {type: boolean}
      pooling: {type: string, enum: [partial, none]}
      covariates: {type: [string, "null"], minLength: 1}
      shape_prior:
        type: [array, object, "null"]
        items: {type: number}
        minItems: 2
        maxItems: 2
        additionalProperties:
          {type: array, items: {type: number}, minItems: 2, maxItems: 2, title: "[mean, sd]"}
        title: "[mean, sd], or such a pair for each variable that is named"
      censoring: {type: boolean}
  trees:
    type: [string, object]
    pattern: '^(auto|spatial)\Z'
    minProperties: 1
    additionalProperties: {type: string, title: "a tree in brackets, such as ((CO,NO2),O3)"}
    title: 'auto, or labelled trees such as {A: "((CO,NO2),O3)"}, or spatial'
  tree_search:
    type: object
    additionalProperties: false
    properties:
      iterations: &many {type: integer, minimum: 20}
      thin: &count {type: integer, minimum: 1}
  spatial_trees:
    type: object
    additionalProperties: false
    properties:
      chains: *count
      iterations: *many
      max_iterations: *many
  kernel: {type: string, enum: [round, ellipse]}
  knots:
    type: object
    additionalProperties: false
    properties:
      spacing_km: &length
        type: [number, string, "null"]
        exclusiveMinimum: 0
        pattern: '^auto\Z'
        title: a length above 0, auto, or null
      within_km: *length
  priors:
    type: object
    additionalProperties: false
    properties:
      tau_max_km:
        type: [number, string, "null"]
        exclusiveMinimum: 0
        pattern: '^wide\Z'
        title: a length above 0, wide, or null
  sampler: {type: string, enum: [collapsed, latent]}
  mcmc:
    type: object
    additionalProperties: false
    properties:
      chains: *count
      warmup: {type: [integer, "null"], minimum: 1}
      draws: &draws {type: integer, minimum: 10}
      thin: *count
      max_draws: *draws
      min_ess: *positive
      max_r_hat: {type: number, exclusiveMinimum: 1}
      checkpoint_seconds: {type: number, minimum: 0}
  comparison:
    type: object
    additionalProperties: false
    properties:
      folds: {type: integer, minimum: 2}
      draws: *draws
      particles: *count
      max_rounds: *count
      pair_sites: {type: integer, minimum: 2}
  risk:
    type: object
    additionalProperties: false
    properties:
      year: {type: [integer, "null"], minimum: 1000, maximum: 2999}
      thresholds:
        type: [object, array, "null"]
        items: {type: number}
        additionalProperties: {type: array, items: {type: number}}
        title: "a list of numbers, or lists by name, such as {AQI: [100, 150], T: [95]}"
      scenarios:
        type: object
        additionalProperties:
          type: object
          minProperties: 1
          properties:
            year: {type: integer, minimum: 1000, maximum: 2999}
          additionalProperties: {type: number}
          title: "a year, values of covariates, or both, such as {year: 2030, warming: 1.5}"
      baseline: *month_or_year
      ozone_standard: {type: integer, enum: [2008, 2015]}
      pm25_standard: {type: integer, enum: [2012, 2024]}
      draws: *draws
  maps:
    type: object
    additionalProperties: false
    properties:
      tree: {type: [string, "null"]}
      grid_size: {type: integer, minimum: 2, maximum: 200}
      episode: *month_or_year
      covariates: {type: array, items: {type: string, minLength: 1}}
      points: {type: [string, "null"]}
      pair:
        type: [array, "null"]
        items: {type: string}
        minItems: 2
        maxItems: 2
        title: a list of two variables
  places:
    type: array
    items:
      type: object
      additionalProperties: {type: [number, "null"], title: "a number, if maps.covariates names it"}
      required: [name, latitude, longitude]
      properties:
        name: {type: string, minLength: 1}
        latitude: {type: number, minimum: -90, maximum: 90}
        longitude: {type: number, minimum: -180, maximum: 180}
  simulation:
    type: object
    additionalProperties: false
    properties:
      replicates: *count
  calibration:
    type: object
    additionalProperties: false
    properties:
      datasets: *many
  paper_figures: {type: boolean}
  figures:
    type: object
    additionalProperties: false
    properties:
      dpi: {type: integer, minimum: 50, maximum: 1200}
