ITEM(north)
ITEM(south)
