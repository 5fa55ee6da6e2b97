from sqlalchemy import create_engine, text
from sqlalchemy.orm import sessionmaker

Session = sessionmaker(create_engine("sqlite://"))


def purge():
    session = Session()  # expect: resource-leak
    session.execute(text("delete from visits"))
    session.commit()
