from sqlalchemy import create_engine, text
from sqlalchemy.orm import sessionmaker

Session = sessionmaker(create_engine("sqlite://"))


def purge():
    with Session() as session:
        session.execute(text("delete from visits"))
        session.commit()
