"""The labels shared by packs, populations and results. A label's position is its code in a column."""

SEXES = ("male", "female")
MALE, FEMALE = range(2)

# The groups of the paper's section 5 can be put together from these: see AFRICAN_ORIGINS.
ORIGINS = (
    "sweden",
    "nordic",
    "western_europe",
    "eastern_eu",
    "other_europe",
    "horn_of_africa",
    "north_africa_middle_east",
    "other_africa",
    "asia",
    "latin_america",
    "north_america_oceania",
)
SWEDEN = 0
FOREIGN_ORIGINS = ORIGINS[1:]
AFRICAN_ORIGINS = ("horn_of_africa", "north_africa_middle_east", "other_africa")

MARITAL_STATUSES = ("single", "cohabiting", "married", "widowed", "divorced")
SINGLE, COHABITING, MARRIED, WIDOWED, DIVORCED = range(5)

EDUCATION_LEVELS = (
    "primary_under_9y",
    "compulsory_9y",
    "upper_secondary_2y",
    "upper_secondary_3y",
    "post_secondary_under_3y",
    "post_secondary_3y_plus",
    "postgraduate",
)
PRIMARY, COMPULSORY, SHORT_SECONDARY, SECONDARY, SHORT_TERTIARY, DEGREE, POSTGRADUATE = range(7)

EDUCATION_SECTORS = ("general", "teaching", "business_society", "technology", "health_care", "services")

COURSES = ("none", "compulsory_school", "gymnasium", "komvux", "university", "graduate_school")
NOT_ENROLLED, COMPULSORY_SCHOOL, GYMNASIUM, KOMVUX, UNIVERSITY, GRADUATE_SCHOOL = range(6)

LABOUR_STATES = ("outside", "unemployed", "working")
OUTSIDE, UNEMPLOYED, WORKING = range(3)

# The first three decide for themselves and their family; a partner or a child under 18 follows.
ROLES = ("head", "grown_child", "lodger", "partner", "child")
HEAD, GROWN_CHILD, LODGER, PARTNER, CHILD = range(5)

HOME_TYPES = ("house_owned", "house_tenant_owned", "house_rented", "flat_tenant_owned", "flat_rented")

# Packs tabulate ages 0 to 110; the last stands for everyone older.
AGES = tuple(range(111))
AGE_GROUP_YEARS = 5
