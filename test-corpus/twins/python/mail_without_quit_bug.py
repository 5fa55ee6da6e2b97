import smtplib


def notify(host, message):
    server = smtplib.SMTP(host, 587)  # expect: resource-leak
    server.starttls()
    server.send_message(message)
